<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/marked-call-must-register" under-test="p-cscf" tags="registration">
  <purpose>A UE calls the sos URN over its normal registration, is sent back, registers for emergency and calls
    again.</purpose>
  <requires key="p-cscf.emergency_registration_required" value="true"/>
  <party role="ue">
    <register/>
    <call service="urn:service:sos"/>
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.reject.registration-required"/>
  <proves rule="p-cscf.380.body"/>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
