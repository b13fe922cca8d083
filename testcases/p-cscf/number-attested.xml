<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/number-attested" under-test="p-cscf">
  <purpose>The caller's number is attested.</purpose>
  <requires key="p-cscf.attestation" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.identity.attestation"/>
</case>
