<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/rx-no-resources" under-test="p-cscf">
  <purpose>The PCRF grants no resources for an undetected call.</purpose>
  <requires key="pcrf.addresses"/>
  <requires key="p-cscf.undetected_calls" value="forward"/>
  <party role="ue">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <party role="pcrf">
    <refuse/>
  </party>
  <proves rule="p-cscf.380.no-resources"/>
</case>
