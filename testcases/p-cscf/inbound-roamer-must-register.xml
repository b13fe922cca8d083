<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/inbound-roamer-must-register" under-test="p-cscf" tags="registration roaming">
  <purpose>A visitor calls the sos URN over a normal registration.</purpose>
  <party role="ue" roaming="inbound">
    <register/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.reject.registration-required"/>
</case>
