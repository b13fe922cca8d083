<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/silent-lrf-default-psap" under-test="e-cscf">
  <purpose>The LRF does not answer.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.default_psap"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <ignore/>
  </party>
  <proves rule="e-cscf.route.default-psap"/>
  <proves rule="call.answered"/>
</case>
