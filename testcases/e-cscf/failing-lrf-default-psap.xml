<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/failing-lrf-default-psap" under-test="e-cscf">
  <purpose>The LRF answers 500.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.default_psap"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <refuse status="500"/>
  </party>
  <proves rule="e-cscf.route.default-psap"/>
</case>
