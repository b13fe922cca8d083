<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/call-from-private-network" under-test="ibcf">
  <purpose>A private network hands an emergency call to the public one.</purpose>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false" location="civic"/>
  </party>
  <proves rule="ibcf.forward.e-cscf"/>
  <proves rule="call.body-preserved"/>
</case>
