<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/attaches-first" under-test="ue">
  <purpose>A UE that is not attached attaches, and then calls.</purpose>
  <party role="ue">
    <start ps="false" ps-available="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.bearer.attach"/>
  <proves rule="ue.invite.service-urn"/>
</case>
