<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-caller-answered-from-same-port" under-test="p-cscf" tags="anonymous">
  <purpose>An unregistered caller has to be answered from the port that it called.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue" transport="udp">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.response.same-port"/>
</case>
