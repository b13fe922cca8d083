<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/foreign-route-ignored" under-test="p-cscf">
  <purpose>The UE preloads a Route that leads elsewhere.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" route="foreign"/>
  </party>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
