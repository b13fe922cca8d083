<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/dual-radio-transfer" under-test="eatf">
  <purpose>A call over a WLAN is given an E-STN-DR, and is transferred by it.</purpose>
  <requires key="eatf.features" value="drvcc"/>
  <requires key="under_test" not="p-cscf"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold" offers-transfer="true" access-network="network-wlan"/>
  </party>
  <party role="msc">
    <transfer to="e-stn-dr"/>
  </party>
  <proves rule="eatf.features"/>
  <proves rule="eatf.transfer"/>
</case>
