<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/routed-by-cell" under-test="lrf">
  <purpose>A call fits a route by its cell.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="cell"/>
  </party>
  <proves rule="lrf.route.by-service-and-location"/>
</case>
