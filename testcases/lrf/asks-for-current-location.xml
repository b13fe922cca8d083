<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/asks-for-current-location" under-test="lrf" tags="location">
  <purpose>The LRF gives a reference, and asks for the UE's location.</purpose>
  <requires key="lrf.subscribes" value="presence"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" location-discovery="true" end="hold"/>
  </party>
  <proves rule="lrf.subscribe.presence"/>
</case>
