<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/undetected-call" under-test="p-cscf">
  <purpose>A registered UE dials an emergency number as an ordinary call. Either policy passes.</purpose>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
</case>
