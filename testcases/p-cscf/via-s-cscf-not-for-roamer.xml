<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/via-s-cscf-not-for-roamer" under-test="p-cscf" tags="roaming">
  <purpose>Under that policy, a visitor's call still goes straight to the E-CSCF.</purpose>
  <requires key="p-cscf.route_via_s_cscf" value="true"/>
  <party role="ue" roaming="inbound">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
