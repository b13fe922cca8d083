<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/counts-on-eight-bearers" under-test="ue">
  <purpose>A UE that supports 15 bearers makes room once 8 are in use.</purpose>
  <requires key="ue.capabilities" value="fifteen-bearers"/>
  <requires key="spec.options" value="fifteen-bearers"/>
  <party role="ue">
    <start bearers="15"/>
    <connect count="7"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.bearer.assume-eight"/>
  <proves rule="ue.invite.service-urn"/>
</case>
