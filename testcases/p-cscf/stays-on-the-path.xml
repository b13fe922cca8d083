<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/stays-on-the-path" under-test="p-cscf">
  <purpose>A call gets an icid-value and a Record-Route, and the callee ends it.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="wait"/>
  </party>
  <party role="e-cscf">
    <answer hang-up="true"/>
  </party>
  <proves rule="p-cscf.forward.charging-vector"/>
  <proves rule="p-cscf.forward.record-route"/>
  <proves rule="p-cscf.screen.to-ue"/>
</case>
