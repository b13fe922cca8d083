<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/380-names-the-service" under-test="p-cscf">
  <purpose>A registered UE dials the police by number, and the 380 tells it which service that is.</purpose>
  <requires key="p-cscf.undetected_calls" value="reject"/>
  <requires key="p-cscf.service_in_380" value="true"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos.police"/>
  </party>
  <proves rule="p-cscf.380.service-type"/>
</case>
