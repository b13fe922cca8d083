<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/via-s-cscf" under-test="p-cscf">
  <purpose>By policy, the call of a user at home goes through the S-CSCF.</purpose>
  <requires key="p-cscf.route_via_s_cscf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
