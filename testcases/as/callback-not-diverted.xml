<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/callback-not-diverted" under-test="as" tags="callback">
  <purpose>A PSAP calls a user whose calls are diverted.</purpose>
  <party role="psap">
    <callback to="diverted-user"/>
  </party>
  <proves rule="as.callback.no-diversion"/>
</case>
