<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/roamer-at-home-gets-380" under-test="p-cscf" tags="roaming">
  <purpose>A roamer dials an emergency number through the home P-CSCF.</purpose>
  <party role="ue" roaming="true">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.reject.roaming-at-home"/>
  <proves rule="p-cscf.380.body"/>
  <proves rule="p-cscf.380.asserted-identity"/>
</case>
