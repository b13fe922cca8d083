<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="bgcf/call-to-pstn-psap" under-test="bgcf">
  <purpose>A call with a location is on its way to a PSAP in the PSTN.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="bgcf.forward"/>
  <proves rule="call.body-preserved"/>
</case>
