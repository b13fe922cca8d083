<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/failover-after-480" under-test="as" tags="failover">
  <purpose>The first E-CSCF answers 480.</purpose>
  <requires key="e-cscf.addresses" at-least="2"/>
  <requires key="as.failover_timeout_ms"/>
  <party role="ue">
    <register/>
    <call dial-from="as"/>
  </party>
  <party role="e-cscf">
    <refuse status="480"/>
    <answer/>
  </party>
  <proves rule="as.forward.failover"/>
</case>
