<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/charging-towards-psap" under-test="e-cscf">
  <purpose>The call goes to the LRF and then straight to a PSAP.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="e-cscf.charging.request"/>
  <proves rule="e-cscf.route.record-route"/>
</case>
