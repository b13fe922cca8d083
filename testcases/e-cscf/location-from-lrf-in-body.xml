<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/location-from-lrf-in-body" under-test="e-cscf" tags="location">
  <purpose>The LRF gives a location's URI in the body of its 300.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <requires key="e-cscf.lrf_location" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="lrf">
    <redirect>
      <target location="body"/>
    </redirect>
  </party>
  <proves rule="e-cscf.location.retrieve"/>
</case>
