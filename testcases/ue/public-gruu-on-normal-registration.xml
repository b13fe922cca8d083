<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/public-gruu-on-normal-registration" under-test="ue" tags="registration">
  <purpose>Over its normal registration, a UE has to give its public GRUU.</purpose>
  <requires key="ue.capabilities" value="gruu"/>
  <party role="ue">
    <start access="fixed"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.invite.gruu"/>
</case>
