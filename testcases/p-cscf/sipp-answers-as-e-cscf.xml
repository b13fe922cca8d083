<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-answers-as-e-cscf" under-test="p-cscf" tags="sipp">
  <purpose>SIPp takes the call in place of the E-CSCF.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="e-cscf" sipp="e-cscf/answer.xml"/>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="call.answered"/>
</case>
