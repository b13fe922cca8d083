<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/makes-room" under-test="ue">
  <purpose>With every bearer in use, the UE ends other communication before it asks for an emergency
    connection.</purpose>
  <party role="ue">
    <start bearers="8"/>
    <connect count="7"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.bearer.make-room"/>
  <proves rule="ue.invite.service-urn"/>
</case>
