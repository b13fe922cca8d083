<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/sipp-calls-sipp" under-test="e-cscf" tags="sipp">
  <purpose>SIPp is both the anonymous caller and the PSAP.</purpose>
  <party role="ue" sipp="ue/anonymous-call.xml" bearer="emergency"/>
  <party role="psap" sipp="psap/answer.xml"/>
  <proves rule="e-cscf.location.reaches-psap"/>
  <proves rule="call.answered"/>
  <proves rule="call.body-preserved"/>
</case>
