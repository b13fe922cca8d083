<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/giba-without-msisdn" under-test="p-cscf">
  <purpose>The PCRF knows no MSISDN of the visitor.</purpose>
  <requires key="p-cscf.no_roaming_interface" value="true"/>
  <requires key="p-cscf.giba" value="true"/>
  <requires key="pcrf.addresses"/>
  <party role="ue" roaming="inbound">
    <register emergency="true" authorization="false"/>
  </party>
  <party role="pcrf">
    <answer identities="no-msisdn"/>
  </party>
  <proves rule="p-cscf.register.giba"/>
</case>
