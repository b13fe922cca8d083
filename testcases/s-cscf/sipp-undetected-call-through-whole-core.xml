<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/sipp-undetected-call-through-whole-core" under-test="s-cscf" tags="sipp">
  <purpose>SIPp registers at a real S-CSCF and dials an emergency number.</purpose>
  <requires key="under_test" value="e-cscf"/>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <party role="ue" sipp="ue/undetected-call.xml">
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="call.answered"/>
</case>
