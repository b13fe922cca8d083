<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/emergency-call" under-test="ue">
  <purpose>The user dials 112. The UE registers for emergency and calls the sos URN.</purpose>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.register.sos-parameter"/>
  <proves rule="ue.register.identity"/>
  <proves rule="ue.register.instance-id"/>
  <proves rule="ue.register.no-reg-event"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.invite.to-matches"/>
  <proves rule="ue.invite.registered-identity"/>
  <proves rule="ue.invite.identity-has-tel-uri"/>
  <proves rule="ue.invite.tel-uri"/>
  <proves rule="ue.invite.access-network"/>
  <proves rule="ue.invite.accept"/>
  <proves rule="ue.invite.no-media-security"/>
  <proves rule="ue.invite.no-network-marks"/>
</case>
