<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/new-address" under-test="ue">
  <purpose>After a new attach the UE has another address, and registers for emergency afresh.</purpose>
  <official access="e-utran">34.229-1 19.5.1</official>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
    <reattach/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.contact-address"/>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
