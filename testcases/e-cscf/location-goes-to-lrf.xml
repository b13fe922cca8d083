<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/location-goes-to-lrf" under-test="e-cscf" tags="location">
  <purpose>The caller gives a location, which the LRF has to see.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="prism"/>
  </party>
  <proves rule="e-cscf.location.validate"/>
</case>
