<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/target-refresh-to-gruu" under-test="p-cscf">
  <purpose>The UE calls with a GRUU, and the callee sends an UPDATE to it.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" gruu="true" end="wait"/>
  </party>
  <party role="e-cscf">
    <answer refresh="true" hang-up="true"/>
  </party>
  <proves rule="p-cscf.forward.gruu"/>
</case>
