<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/network-headers-from-ue" under-test="p-cscf">
  <purpose>The UE sends charging headers, a network-provided cell and a location source of its own making.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" forged-headers="true"/>
  </party>
  <proves rule="p-cscf.screen.from-ue"/>
  <proves rule="p-cscf.screen.to-ue"/>
</case>
