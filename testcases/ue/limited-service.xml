<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/limited-service" under-test="ue">
  <purpose>A UE with a card but in limited service calls anonymously.</purpose>
  <official access="e-utran">34.229-1 19.4.2</official>
  <party role="ue">
    <start limited="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.anonymous.from"/>
  <proves rule="ue.anonymous.equipment-id"/>
  <proves rule="ue.anonymous.via"/>
</case>
