<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/undetected-call-tel-uri" under-test="p-cscf">
  <purpose>The same, with the number in a tel URI.</purpose>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos" uri="tel"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
</case>
