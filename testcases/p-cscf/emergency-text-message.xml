<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/emergency-text-message" under-test="p-cscf">
  <purpose>A UE sends a MESSAGE to the sos URN, which is routed like a call.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" method="message" location="civic"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="call.body-preserved"/>
</case>
