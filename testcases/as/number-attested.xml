<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/number-attested" under-test="as">
  <purpose>The AS attests the caller's number.</purpose>
  <requires key="as.attestation" value="true"/>
  <party role="ue">
    <register/>
    <call dial-from="as"/>
  </party>
  <proves rule="as.identity.attestation"/>
</case>
