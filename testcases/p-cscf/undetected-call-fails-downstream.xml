<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/undetected-call-fails-downstream" under-test="p-cscf">
  <purpose>An undetected call is let through, and the E-CSCF answers 500.</purpose>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <party role="e-cscf">
    <refuse status="500"/>
  </party>
  <proves rule="p-cscf.380.on-failure"/>
  <proves rule="p-cscf.380.body"/>
</case>
