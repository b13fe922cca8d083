<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/current-location-discovery" under-test="e-cscf" tags="location">
  <purpose>The LRF asks for the UE's location during the call.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.location_discovery" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" location-discovery="true" end="hold"/>
  </party>
  <party role="lrf">
    <subscribe event="presence"/>
  </party>
  <party role="ue">
    <hang-up/>
  </party>
  <proves rule="e-cscf.location.discovery-offer"/>
  <proves rule="e-cscf.subscribe.accepts"/>
  <proves rule="e-cscf.notify.presence"/>
</case>
