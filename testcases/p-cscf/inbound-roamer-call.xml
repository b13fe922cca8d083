<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/inbound-roamer-call" under-test="p-cscf" tags="roaming">
  <purpose>A visitor registers for emergency and calls.</purpose>
  <party role="ue" roaming="inbound">
    <register emergency="true"/>
    <call service="urn:service:sos" location="ellipse" preferred-identity="own"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="p-cscf.identity.tel-uri"/>
</case>
