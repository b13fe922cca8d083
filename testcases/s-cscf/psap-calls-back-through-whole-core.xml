<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/psap-calls-back-through-whole-core" under-test="s-cscf" tags="callback">
  <purpose>The same across a whole core, from the UE to the PSAP and back.</purpose>
  <requires key="under_test" value="p-cscf"/>
  <requires key="under_test" value="e-cscf"/>
  <party role="ue">
    <register/>
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="psap">
    <callback/>
  </party>
  <proves rule="s-cscf.callback.reaches-ue"/>
  <proves rule="call.answered"/>
</case>
