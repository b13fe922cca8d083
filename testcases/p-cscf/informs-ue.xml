<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/informs-ue" under-test="p-cscf">
  <purpose>The P-CSCF marks an undetected call, and has to tell the UE.</purpose>
  <requires key="spec.options" value="p-cscf-informs-ue"/>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.informs-ue"/>
</case>
