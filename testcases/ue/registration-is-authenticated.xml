<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/registration-is-authenticated" under-test="ue" tags="registration">
  <purpose>The UE answers the challenge to its emergency registration.</purpose>
  <requires key="ue.security" not="giba"/>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.authentication"/>
  <proves rule="ue.invite.service-urn"/>
</case>
