<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/default-psap-after-last-target" under-test="e-cscf">
  <purpose>Both PSAPs that the LRF names are busy.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.default_psap"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="psap"/>
      <target to="psap"/>
    </redirect>
  </party>
  <party role="psap">
    <refuse status="486"/>
    <refuse status="486"/>
    <answer/>
  </party>
  <proves rule="e-cscf.route.next-target"/>
</case>
