<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/anonymous-after-420" under-test="ue" tags="anonymous">
  <purpose>A visited network has no sec-agree, and the UE has no GIBA. It calls anonymously.</purpose>
  <official access="e-utran">34.229-1 19.4.7</official>
  <requires key="ue.capabilities" value="anonymous-after-rejection"/>
  <requires key="ue.capabilities" not="giba"/>
  <requires key="ue.security" value="ipsec"/>
  <party role="ue">
    <start roaming="true" registration="refused"/>
    <dial number="112">
      <registration refuse="420" anonymous="true"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.register.after-failure"/>
  <proves rule="ue.anonymous.from"/>
  <proves rule="ue.anonymous.equipment-id"/>
</case>
