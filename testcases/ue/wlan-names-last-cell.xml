<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/wlan-names-last-cell" under-test="ue" tags="wlan">
  <purpose>On untrusted WLAN, a UE that was on a cell names it. Its call over 3GPP access fails first.</purpose>
  <requires key="ue.capabilities" value="wlan"/>
  <party role="ue">
    <start access="wlan" cellular="true" trusted="false"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.invite.cellular-network"/>
</case>
