<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/rx-names-the-service" under-test="p-cscf">
  <purpose>The PCRF has to learn that the call is for the fire brigade.</purpose>
  <requires key="pcrf.addresses"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.fire"/>
  </party>
  <proves rule="p-cscf.rx.service-urn"/>
  <proves rule="p-cscf.rx.no-sharing"/>
</case>
