<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/call-without-location" under-test="ue" tags="location">
  <purpose>A UE that does not know its position sends none.</purpose>
  <official access="e-utran">34.229-1 19.1.2</official>
  <official access="e-utran" capability="category-m1">34.229-1 J.19.2</official>
  <official access="nr">34.229-5 10.2</official>
  <party role="ue">
    <start location="false"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.register.sos-parameter"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.invite.location"/>
  <proves rule="ue.invite.access-network"/>
</case>
