<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/over-a-bad-network" under-test="p-cscf" tags="impaired registration">
  <purpose>A UE registers for emergency and calls, while messages are lost, delayed, duplicated and reordered.</purpose>
  <impair seed="1" lose="25" delay="30" duplicate="25" reorder="25"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="call.answered"/>
</case>
