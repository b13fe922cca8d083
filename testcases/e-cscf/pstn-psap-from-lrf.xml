<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/pstn-psap-from-lrf" under-test="e-cscf">
  <purpose>The LRF names a PSAP in the PSTN, and the caller has marked its PIDF-LO as required.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" handling="required"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="pstn"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.by-lrf"/>
  <proves rule="e-cscf.route.pstn-psap"/>
</case>
