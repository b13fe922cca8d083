<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/preferred-identity-asserted" under-test="p-cscf">
  <purpose>The UE prefers its tel URI, which is not its default identity.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" preferred-identity="tel"/>
  </party>
  <proves rule="p-cscf.identity.originator"/>
</case>
