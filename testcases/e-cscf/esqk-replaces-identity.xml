<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/esqk-replaces-identity" under-test="e-cscf">
  <purpose>The LRF embeds an ESQK in its target.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target reference="true"/>
    </redirect>
  </party>
  <proves rule="e-cscf.identity.reference"/>
</case>
