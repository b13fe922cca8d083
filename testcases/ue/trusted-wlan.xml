<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/trusted-wlan" under-test="ue" tags="wlan">
  <purpose>On trusted WLAN the UE releases its connections, asks for an emergency connection, registers and
    calls.</purpose>
  <requires key="ue.capabilities" value="wlan"/>
  <party role="ue">
    <start access="wlan" cellular="false" trusted="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.bearer.emergency-connection"/>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.invite.access-network"/>
</case>
