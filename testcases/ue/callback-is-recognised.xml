<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/callback-is-recognised" under-test="ue" tags="callback">
  <purpose>The UE shows a call with Priority: psap-callback as a callback.</purpose>
  <requires key="spec.options" value="ue-callback-detection"/>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
    <callback/>
    <answer/>
    <release/>
  </party>
  <proves rule="ue.callback.detected"/>
  <proves rule="ue.invite.service-urn"/>
</case>
