<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/routed-by-lrf" under-test="e-cscf">
  <purpose>The LRF names a PSAP in the IMS.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="psap"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.by-lrf"/>
  <proves rule="e-cscf.route.ip-psap"/>
</case>
