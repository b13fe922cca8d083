<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/priority-marked" under-test="ibcf">
  <purpose>An emergency call that enters is given priority.</purpose>
  <requires key="ibcf.resource_priority" value="true"/>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false"/>
  </party>
  <proves rule="ibcf.priority.marking"/>
</case>
