<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/refresh-while-ringing" under-test="ue">
  <purpose>The emergency registration lasts 30 s, and is refreshed while the call rings.</purpose>
  <official access="e-utran">34.229-1 19.5.7</official>
  <official access="nr">34.229-5 10.13</official>
  <party role="ue">
    <start/>
    <dial number="112">
      <registration seconds="30"/>
      <ring/>
    </dial>
    <await method="REGISTER" seconds="30"/>
    <pick-up/>
    <hang-up/>
  </party>
  <proves rule="ue.register.refresh"/>
  <proves rule="ue.invite.service-urn"/>
</case>
