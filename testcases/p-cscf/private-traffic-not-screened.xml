<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/private-traffic-not-screened" under-test="p-cscf">
  <purpose>A company's user dials an emergency number that its own network answers.</purpose>
  <requires key="p-cscf.private_detection" value="false"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos" private-network="true"/>
  </party>
  <proves rule="p-cscf.private.no-detection"/>
</case>
