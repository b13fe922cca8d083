<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/untrusted-orig" under-test="ibcf">
  <purpose>An untrusted network asks for originating services.</purpose>
  <requires key="ibcf.trusts_peers" value="false"/>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false" route="orig"/>
  </party>
  <proves rule="ibcf.screen.untrusted"/>
</case>
