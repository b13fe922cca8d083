<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/psap-calls-back" under-test="s-cscf" tags="callback">
  <purpose>After an emergency call, the PSAP calls the number that it received.</purpose>
  <party role="ue">
    <register/>
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="psap">
    <callback/>
  </party>
  <proves rule="s-cscf.callback.reaches-ue"/>
  <proves rule="s-cscf.callback.no-emergency-contact"/>
</case>
