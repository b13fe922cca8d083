<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/undetected-police-call-let-through" under-test="p-cscf">
  <purpose>A registered UE dials the police by number, and the P-CSCF marks the call.</purpose>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos.police"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
  <proves rule="p-cscf.forward.service-urn"/>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
