<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/callback-delivered" under-test="p-cscf" tags="callback">
  <purpose>After an emergency call, the S-CSCF delivers the PSAP's callback to the normal registration.</purpose>
  <party role="ue">
    <register/>
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="s-cscf">
    <callback/>
  </party>
  <proves rule="p-cscf.callback.delivered"/>
</case>
