<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/failover-after-silence" under-test="p-cscf" tags="failover">
  <purpose>The first E-CSCF does not answer at all.</purpose>
  <requires key="e-cscf.addresses" at-least="2"/>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <party role="e-cscf">
    <ignore/>
    <answer/>
  </party>
  <proves rule="p-cscf.forward.failover"/>
  <proves rule="call.answered"/>
</case>
