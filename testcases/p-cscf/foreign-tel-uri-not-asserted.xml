<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/foreign-tel-uri-not-asserted" under-test="p-cscf">
  <purpose>The UE prefers and asserts a number that is not its own.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" preferred-identity="other" forged-identity="true"/>
  </party>
  <proves rule="p-cscf.identity.validated"/>
</case>
