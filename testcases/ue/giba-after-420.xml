<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/giba-after-420" under-test="ue">
  <purpose>A visited network has no sec-agree. The UE registers again without Authorization, and calls.</purpose>
  <official access="e-utran">34.229-1 19.1.6</official>
  <requires key="ue.capabilities" value="giba"/>
  <requires key="ue.security" value="ipsec"/>
  <party role="ue">
    <start roaming="true" registration="refused"/>
    <dial number="112">
      <registration refuse="420" anonymous="true" giba="true"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.register.after-failure"/>
  <proves rule="ue.register.sos-parameter"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.invite.no-temporary-identity"/>
</case>
