<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/other-network-from-lrf" under-test="e-cscf">
  <purpose>The LRF names a PSAP in another network.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="other-network"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.by-lrf"/>
  <proves rule="e-cscf.route.ip-psap"/>
</case>
