<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/passes-on-the-call" under-test="p-cscf" tags="registration location">
  <purpose>The registration and the call cross the P-CSCF whole, from the REGISTER to the caller's BYE.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="circle" second-location="true"/>
  </party>
  <proves rule="call.headers-preserved"/>
  <proves rule="call.body-preserved"/>
  <proves rule="call.relayed"/>
</case>
