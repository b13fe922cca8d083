<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/normal-registration-will-do" under-test="ue" tags="registration">
  <purpose>At home, on an access without emergency bearers, the UE calls over its normal registration.</purpose>
  <party role="ue">
    <start access="fixed"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.invite.registered-identity"/>
</case>
