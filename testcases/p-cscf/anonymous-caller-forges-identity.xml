<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-caller-forges-identity" under-test="p-cscf" tags="anonymous">
  <purpose>An unregistered UE asserts an identity itself.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos" forged-identity="true"/>
  </party>
  <proves rule="p-cscf.identity.validated"/>
</case>
