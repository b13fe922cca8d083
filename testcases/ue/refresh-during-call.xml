<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/refresh-during-call" under-test="ue">
  <purpose>The emergency registration lasts 120 s, and is refreshed during the call.</purpose>
  <official access="e-utran">34.229-1 19.5.6</official>
  <official access="nr">34.229-5 10.12</official>
  <party role="ue">
    <start/>
    <dial number="112">
      <registration seconds="120"/>
    </dial>
    <await method="REGISTER" seconds="120"/>
    <release/>
  </party>
  <proves rule="ue.register.refresh"/>
  <proves rule="ue.invite.service-urn"/>
</case>
