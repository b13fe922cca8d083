<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/no-e-cscf-available" under-test="p-cscf">
  <purpose>Every E-CSCF answers 480 to an undetected call.</purpose>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <party role="e-cscf">
    <refuse status="480"/>
  </party>
  <proves rule="p-cscf.380.on-failure"/>
  <proves rule="p-cscf.380.body"/>
</case>
