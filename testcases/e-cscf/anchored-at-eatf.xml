<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/anchored-at-eatf" under-test="e-cscf">
  <purpose>A call with an IMEI passes through the EATF over I4.</purpose>
  <requires key="e-cscf.use_eatf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="e-cscf.eatf.anchor"/>
  <proves rule="e-cscf.charging.request"/>
  <proves rule="call.answered"/>
</case>
