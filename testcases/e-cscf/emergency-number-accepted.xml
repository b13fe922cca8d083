<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/emergency-number-accepted" under-test="e-cscf">
  <purpose>A call reaches the E-CSCF with 112 in place of a URN.</purpose>
  <requires key="under_test" not="p-cscf"/>
  <party role="ue">
    <register/>
    <call dial="112" uri="tel"/>
  </party>
  <proves rule="call.answered"/>
</case>
