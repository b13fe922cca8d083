<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-emergency-registered-call" under-test="p-cscf" tags="registration sipp">
  <purpose>SIPp registers for emergency with digest, and calls with compact headers.</purpose>
  <party role="ue" sipp="ue/emergency-registered-call.xml" bearer="emergency"/>
  <proves rule="p-cscf.forward.next-hop"/>
  <proves rule="p-cscf.identity.tel-uri"/>
  <proves rule="p-cscf.register.no-reg-event"/>
</case>
