<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/redirects" under-test="lrf">
  <purpose>A call with a location reaches the LRF.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="lrf.redirect"/>
  <proves rule="lrf.charging-vector"/>
</case>
