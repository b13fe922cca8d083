<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/current-location-not-offered" under-test="e-cscf" tags="location">
  <purpose>The LRF asks for the location of a UE that did not offer it.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
  </party>
  <party role="lrf">
    <subscribe event="presence"/>
  </party>
  <proves rule="e-cscf.subscribe.refuses"/>
</case>
