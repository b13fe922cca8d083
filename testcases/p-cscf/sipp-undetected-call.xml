<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-undetected-call" under-test="p-cscf" tags="sipp">
  <purpose>SIPp registers normally and dials an emergency number. Either policy passes.</purpose>
  <party role="ue" sipp="ue/undetected-call.xml">
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
</case>
