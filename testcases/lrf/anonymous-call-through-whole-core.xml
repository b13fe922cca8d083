<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/anonymous-call-through-whole-core" under-test="lrf" tags="anonymous">
  <purpose>An unregistered caller gives no location, and a real LRF directs the call.</purpose>
  <requires key="under_test" value="e-cscf"/>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="call.answered"/>
  <proves rule="message.syntax"/>
</case>
