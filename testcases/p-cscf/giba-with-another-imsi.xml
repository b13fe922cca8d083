<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/giba-with-another-imsi" under-test="p-cscf">
  <purpose>The PCRF knows another IMSI than the visitor gives.</purpose>
  <requires key="p-cscf.no_roaming_interface" value="true"/>
  <requires key="p-cscf.giba" value="true"/>
  <requires key="pcrf.addresses"/>
  <requires key="p-cscf.verifies_identities" value="true"/>
  <party role="ue" roaming="inbound">
    <register emergency="true" authorization="false"/>
  </party>
  <party role="pcrf">
    <answer identities="other-imsi"/>
  </party>
  <proves rule="p-cscf.register.giba"/>
</case>
