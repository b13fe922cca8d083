<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/location-by-reference" under-test="lrf" tags="location">
  <purpose>A call has no location, and gets one by reference.</purpose>
  <requires key="lrf.location" value="reference"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="lrf.location"/>
  <proves rule="lrf.redirect"/>
</case>
