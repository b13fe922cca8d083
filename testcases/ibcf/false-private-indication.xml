<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/false-private-indication" under-test="ibcf">
  <purpose>The call claims to be another company's private traffic.</purpose>
  <party role="ue" enters="ibcf">
    <call service="urn:service:sos" access-network="false" private-network="other"/>
  </party>
  <proves rule="ibcf.private.indication"/>
  <proves rule="ibcf.forward.e-cscf"/>
</case>
