<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/rx-location" under-test="p-cscf" tags="location">
  <purpose>The PCRF reports another cell than the UE claims.</purpose>
  <requires key="pcrf.addresses"/>
  <requires key="p-cscf.network_location" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.location.from-access"/>
</case>
