<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/rx-another-imei" under-test="p-cscf">
  <purpose>The PCRF knows another IMEI than an unregistered caller gives.</purpose>
  <requires key="pcrf.addresses"/>
  <requires key="p-cscf.pcrf_identities" value="true"/>
  <requires key="p-cscf.verifies_identities" value="true"/>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos"/>
  </party>
  <party role="pcrf">
    <answer identities="other-imei"/>
  </party>
  <proves rule="p-cscf.identity.from-pcrf"/>
</case>
