<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/location-on-request" under-test="ue" tags="location">
  <purpose>During the call the network asks for the location, and the UE publishes it.</purpose>
  <requires key="ue.capabilities" value="wlan"/>
  <requires key="ue.capabilities" value="location"/>
  <requires key="ue.capabilities" value="location-discovery"/>
  <party role="ue">
    <start access="wlan" cellular="false" trusted="false" location="true"/>
    <dial number="112"/>
    <request-location/>
    <hang-up/>
  </party>
  <proves rule="ue.invite.location-discovery"/>
  <proves rule="ue.location.on-request"/>
</case>
