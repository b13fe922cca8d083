<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/sipp-psap-answers" under-test="e-cscf" tags="sipp">
  <purpose>SIPp takes the call as the PSAP, and asserts its own identity.</purpose>
  <requires key="spec.options" not="p-cscf-informs-ue"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="psap" sipp="psap/answer.xml"/>
  <proves rule="e-cscf.informs-ue"/>
  <proves rule="e-cscf.location.reaches-psap"/>
  <proves rule="e-cscf.route.ip-psap"/>
</case>
