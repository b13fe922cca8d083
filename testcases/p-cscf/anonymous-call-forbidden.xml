<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-call-forbidden" under-test="p-cscf" tags="anonymous">
  <purpose>An unregistered caller calls where regulation forbids that.</purpose>
  <requires key="p-cscf.anonymous_calls" value="false"/>
  <party role="ue">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.reject.anonymous"/>
</case>
