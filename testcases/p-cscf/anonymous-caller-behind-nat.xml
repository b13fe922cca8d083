<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-caller-behind-nat" under-test="p-cscf" tags="anonymous">
  <purpose>An unregistered caller behind a NAT offers keep-alives.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos" behind-nat="true"/>
  </party>
  <proves rule="p-cscf.response.keep-alive"/>
</case>
