<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="mgcf/location-in-iam" under-test="mgcf" tags="location">
  <purpose>A call with a cell and a position leaves as SIP-I.</purpose>
  <requires key="mgcf.location"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="mgcf.location"/>
</case>
