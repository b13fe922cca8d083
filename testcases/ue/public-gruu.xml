<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/public-gruu" under-test="ue">
  <purpose>A UE that was given a public GRUU is reached by it.</purpose>
  <requires key="ue.capabilities" value="gruu"/>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.invite.gruu"/>
</case>
