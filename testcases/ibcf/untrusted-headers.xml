<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/untrusted-headers" under-test="ibcf">
  <purpose>An untrusted network sends charging headers and Feature-Caps.</purpose>
  <requires key="ibcf.trusts_peers" value="false"/>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false" forged-headers="true"/>
  </party>
  <proves rule="ibcf.screen.untrusted"/>
</case>
