<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/anonymous-location-reaches-psap" under-test="e-cscf" tags="anonymous location">
  <purpose>An unregistered caller gives a location and eCall data, and the PSAP hangs up.</purpose>
  <party role="ue">
    <call service="urn:service:sos" location="arcband" ecall-data="true" end="wait"/>
  </party>
  <party role="psap">
    <answer hang-up="true"/>
  </party>
  <proves rule="e-cscf.location.reaches-psap"/>
  <proves rule="call.body-preserved"/>
</case>
