<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/undetected-call-rejected" under-test="p-cscf">
  <purpose>A registered UE dials an emergency number, and the P-CSCF sends it back with 380.</purpose>
  <requires key="p-cscf.undetected_calls" value="reject"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
  <proves rule="p-cscf.380.body"/>
  <proves rule="p-cscf.380.asserted-identity"/>
</case>
