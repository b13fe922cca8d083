<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/authenticated-registration-refused" under-test="ue" tags="registration">
  <purpose>The authenticated emergency REGISTER gets a 403. The UE calls anonymously, on unprotected
    ports.</purpose>
  <official access="e-utran">34.229-1 19.4.5</official>
  <official access="nr">34.229-5 10.9</official>
  <requires key="ue.security" not="giba"/>
  <party role="ue">
    <start/>
    <dial number="112">
      <registration refuse="403" at="authenticated"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.register.after-failure"/>
  <proves rule="ue.anonymous.from"/>
  <proves rule="ue.anonymous.equipment-id"/>
  <proves rule="ue.anonymous.route"/>
</case>
