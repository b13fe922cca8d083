<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/no-roaming-interface-anonymous-call" under-test="p-cscf" tags="anonymous roaming">
  <purpose>A visitor is refused, is told that it may call without registering, and does.</purpose>
  <requires key="p-cscf.no_roaming_interface" value="true"/>
  <requires key="p-cscf.announces_anonymous_calls" value="true"/>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue" roaming="inbound">
    <register emergency="true" optional="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.register.anonymous-indication"/>
  <proves rule="p-cscf.forward.anonymous"/>
</case>
