<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/call-with-location" under-test="ue" tags="location">
  <purpose>A UE that knows its position sends it with the call.</purpose>
  <official access="e-utran">34.229-1 19.1.1</official>
  <official access="e-utran" capability="category-m1">34.229-1 J.19.1</official>
  <official access="nr">34.229-5 10.1</official>
  <requires key="ue.capabilities" value="location"/>
  <party role="ue">
    <start location="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.register.sos-parameter"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.invite.location"/>
  <proves rule="ue.invite.location-routing"/>
  <proves rule="ue.invite.access-network"/>
</case>
