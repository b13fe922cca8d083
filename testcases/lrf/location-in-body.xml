<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/location-in-body" under-test="lrf" tags="location">
  <purpose>A call has no location, and gets one in the body.</purpose>
  <requires key="lrf.location" value="body"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="lrf.location"/>
  <proves rule="lrf.redirect"/>
</case>
