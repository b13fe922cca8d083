<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/esrn-becomes-tel-uri" under-test="e-cscf">
  <purpose>The LRF returns a routing number and a reference in a SIP URI.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="esrn" reference="true"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.esrn"/>
  <proves rule="e-cscf.route.pstn-psap"/>
  <proves rule="e-cscf.identity.reference"/>
</case>
