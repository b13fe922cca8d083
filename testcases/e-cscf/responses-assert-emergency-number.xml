<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/responses-assert-emergency-number" under-test="e-cscf">
  <purpose>The PSAP rings and answers with its own identity.</purpose>
  <requires key="spec.options" not="p-cscf-informs-ue"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="e-cscf.informs-ue"/>
  <proves rule="call.answered"/>
</case>
