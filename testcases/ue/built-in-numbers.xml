<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/built-in-numbers" under-test="ue">
  <purpose>Every UE knows 112 and 911.</purpose>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
    <dial number="911"/>
    <hang-up/>
  </party>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
