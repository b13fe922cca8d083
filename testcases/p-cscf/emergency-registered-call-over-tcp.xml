<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/emergency-registered-call-over-tcp" under-test="p-cscf" tags="registration">
  <purpose>The same call over TCP, with a polygon for its location.</purpose>
  <party role="ue" transport="tcp">
    <register emergency="true"/>
    <call service="urn:service:sos" location="polygon"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="call.answered"/>
  <proves rule="call.body-preserved"/>
</case>
