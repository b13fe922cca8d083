<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/wlan-is-last-resort" under-test="ue" tags="wlan">
  <purpose>A UE on WLAN that also has a usable cell makes its emergency call there.</purpose>
  <requires key="ue.capabilities" value="wlan"/>
  <party role="ue">
    <start access="wlan" cellular="true" trusted="false"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.wlan.last-resort"/>
  <proves rule="ue.detect.emergency-number"/>
</case>
