<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/roamer" under-test="ue" tags="roaming">
  <purpose>A roamer registers for emergency and calls through the visited network.</purpose>
  <party role="ue">
    <start roaming="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.domain.serving-network"/>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.invite.service-urn"/>
</case>
