<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/private-traffic-not-screened" under-test="ibcf">
  <purpose>The call is private network traffic, for the company's own answering point.</purpose>
  <requires key="ibcf.private_detection" value="false"/>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false" private-network="true"/>
  </party>
  <proves rule="ibcf.private.no-detection"/>
</case>
