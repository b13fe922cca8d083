<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sub-service-kept" under-test="p-cscf">
  <purpose>A UE calls the police by its URN, and the callee hangs up.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.police" end="wait"/>
  </party>
  <party role="e-cscf">
    <answer hang-up="true"/>
  </party>
  <proves rule="p-cscf.forward.service-urn"/>
</case>
