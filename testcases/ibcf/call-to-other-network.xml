<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/call-to-other-network" under-test="ibcf">
  <purpose>The E-CSCF routes a call to a PSAP in another network.</purpose>
  <requires key="under_test" not="e-cscf"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="ibcf.forward.psap"/>
  <proves rule="call.body-preserved"/>
</case>
