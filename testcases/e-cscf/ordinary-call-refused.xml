<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/ordinary-call-refused" under-test="e-cscf">
  <purpose>An ordinary call reaches the E-CSCF.</purpose>
  <requires key="under_test" not="p-cscf"/>
  <party role="ue">
    <register/>
    <call dial="+9995550100"/>
  </party>
  <proves rule="e-cscf.reject.non-emergency"/>
</case>
