<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-anonymous-call" under-test="p-cscf" tags="anonymous sipp">
  <purpose>SIPp calls without registering, with a PIDF-LO.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue" sipp="ue/anonymous-call.xml" bearer="emergency"/>
  <proves rule="p-cscf.forward.anonymous"/>
  <proves rule="call.body-preserved"/>
</case>
