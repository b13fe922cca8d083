<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/emergency-registered-call" under-test="p-cscf" tags="registration">
  <purpose>A UE registers for emergency and calls the sos URN.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="p-cscf.forward.service-urn"/>
  <proves rule="call.answered"/>
</case>
