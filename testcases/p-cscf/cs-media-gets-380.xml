<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/cs-media-gets-380" under-test="p-cscf">
  <purpose>An undetected call offers a circuit-switched bearer.</purpose>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos" cs-media="true"/>
  </party>
  <proves rule="p-cscf.reject.cs-media"/>
  <proves rule="p-cscf.380.body"/>
</case>
