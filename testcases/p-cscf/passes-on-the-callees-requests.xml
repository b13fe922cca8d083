<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/passes-on-the-callees-requests" under-test="p-cscf">
  <purpose>The callee refreshes the session and hangs up, and both requests reach the UE.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="wait"/>
  </party>
  <party role="e-cscf">
    <answer refresh="true" hang-up="true"/>
  </party>
  <proves rule="call.headers-preserved"/>
  <proves rule="call.relayed"/>
</case>
