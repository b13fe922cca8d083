<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/callback" under-test="ue" tags="callback">
  <purpose>After the emergency call, the PSAP calls back, and the UE takes the call.</purpose>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
    <callback/>
    <answer/>
    <release/>
  </party>
  <proves rule="ue.callback.accepted"/>
  <proves rule="ue.invite.service-urn"/>
</case>
