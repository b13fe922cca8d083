<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/call-through-whole-core" under-test="s-cscf">
  <purpose>A UE registers for emergency at a real S-CSCF, and its call crosses the core to a PSAP.</purpose>
  <requires key="under_test" value="e-cscf"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="call.answered"/>
  <proves rule="call.body-preserved"/>
  <proves rule="message.syntax"/>
</case>
