<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/normally-registered-marked-call" under-test="p-cscf" tags="registration">
  <purpose>A UE at home calls the sos URN over its normal registration, where policy allows that.</purpose>
  <requires key="p-cscf.emergency_registration_required" value="false"/>
  <party role="ue">
    <register/>
    <call service="urn:service:sos" preferred-identity="own"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="p-cscf.identity.tel-uri"/>
</case>
