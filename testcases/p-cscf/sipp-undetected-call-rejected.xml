<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/sipp-undetected-call-rejected" under-test="p-cscf" tags="sipp">
  <purpose>SIPp dials an emergency number, and gets 380.</purpose>
  <requires key="p-cscf.undetected_calls" value="reject"/>
  <party role="ue" sipp="ue/undetected-call.xml">
    <call dial-for="urn:service:sos" uri="tel"/>
  </party>
  <proves rule="p-cscf.380.body"/>
  <proves rule="p-cscf.380.asserted-identity"/>
</case>
