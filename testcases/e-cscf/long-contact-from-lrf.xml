<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/long-contact-from-lrf" under-test="e-cscf">
  <purpose>The LRF's Contact embeds a body, and is some 18 kB long.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.lrf_location" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="lrf">
    <redirect>
      <target reference="true" location="value" padding="16000"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.by-lrf"/>
  <proves rule="e-cscf.location.retrieve"/>
  <proves rule="e-cscf.identity.reference"/>
</case>
