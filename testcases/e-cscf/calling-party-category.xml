<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/calling-party-category" under-test="e-cscf">
  <purpose>The caller's number is labelled as an emergency caller's.</purpose>
  <requires key="e-cscf.cpc" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="e-cscf.identity.cpc"/>
</case>
