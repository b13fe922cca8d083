<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/marked-call-to-e-cscf" under-test="s-cscf">
  <purpose>The P-CSCF routes an emergency call through the S-CSCF.</purpose>
  <requires key="p-cscf.route_via_s_cscf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.police" location="point"/>
  </party>
  <proves rule="s-cscf.forward.e-cscf"/>
  <proves rule="call.body-preserved"/>
</case>
