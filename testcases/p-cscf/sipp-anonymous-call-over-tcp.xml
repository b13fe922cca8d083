<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-anonymous-call-over-tcp" under-test="p-cscf" tags="anonymous sipp">
  <purpose>The same over TCP.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue" sipp="ue/anonymous-call.xml" bearer="emergency" transport="tcp"/>
  <proves rule="p-cscf.forward.anonymous"/>
  <proves rule="call.answered"/>
</case>
