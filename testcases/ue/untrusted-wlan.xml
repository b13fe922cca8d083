<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/untrusted-wlan" under-test="ue" tags="wlan">
  <purpose>On untrusted WLAN the UE releases its connections, selects an ePDG for emergency, registers and
    calls.</purpose>
  <official access="wlan">34.229-1 G.19.1</official>
  <requires key="ue.capabilities" value="wlan"/>
  <party role="ue">
    <start access="wlan" cellular="false" trusted="false"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.wlan.release-connections"/>
  <proves rule="ue.wlan.emergency-epdg"/>
  <proves rule="ue.bearer.emergency-connection"/>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.invite.access-network"/>
</case>
