<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-while-registered" under-test="ue" tags="registration">
  <purpose>A 380 asks for emergency registration while one is still valid, and the UE calls over that.</purpose>
  <official access="e-utran">34.229-1 19.3.4</official>
  <official access="nr">34.229-5 10.6</official>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos" action="emergency-registration"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.retry"/>
  <proves rule="ue.380.same-service"/>
  <proves rule="ue.invite.registered-identity"/>
</case>
