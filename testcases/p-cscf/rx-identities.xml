<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/rx-identities" under-test="p-cscf">
  <purpose>An unregistered caller is known to the PCRF.</purpose>
  <requires key="pcrf.addresses"/>
  <requires key="p-cscf.pcrf_identities" value="true"/>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.identity.from-pcrf"/>
  <proves rule="p-cscf.rx.service-urn"/>
</case>
