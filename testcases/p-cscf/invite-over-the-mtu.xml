<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/invite-over-the-mtu" under-test="p-cscf">
  <purpose>An INVITE of some 8 kB, with location and additional data.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" padding="6000"/>
  </party>
  <proves rule="call.answered"/>
  <proves rule="call.body-preserved"/>
</case>
