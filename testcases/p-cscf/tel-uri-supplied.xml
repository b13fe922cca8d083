<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/tel-uri-supplied" under-test="p-cscf">
  <purpose>The UE prefers no identity, so the P-CSCF has to find the number to call back.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" preferred-identity="none"/>
  </party>
  <proves rule="p-cscf.identity.tel-uri"/>
  <proves rule="p-cscf.identity.validated"/>
</case>
