<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/instance-for-transfer" under-test="ue">
  <purpose>A UE that can move its call to CS names its equipment, by which the EATF finds the call.</purpose>
  <requires key="ue.capabilities" value="srvcc"/>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.invite.instance-id"/>
</case>
