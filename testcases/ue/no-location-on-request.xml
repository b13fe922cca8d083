<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/no-location-on-request" under-test="ue" tags="location">
  <purpose>A UE that has no location still answers the request for it.</purpose>
  <requires key="ue.capabilities" value="wlan"/>
  <requires key="ue.capabilities" value="location-discovery"/>
  <party role="ue">
    <start access="wlan" cellular="false" trusted="false" location="false"/>
    <dial number="112"/>
    <request-location/>
    <hang-up/>
  </party>
  <proves rule="ue.location.on-request"/>
</case>
