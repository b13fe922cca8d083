<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/own-tel-uri-asserted" under-test="p-cscf">
  <purpose>The UE prefers its own tel URI.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" preferred-identity="tel"/>
  </party>
  <proves rule="p-cscf.identity.tel-uri"/>
  <proves rule="p-cscf.identity.validated"/>
</case>
