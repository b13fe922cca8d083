<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/no-roaming-interface-420" under-test="p-cscf" tags="roaming">
  <purpose>A visitor gets 420, registers with GIBA, and calls with the number that the PCRF knows.</purpose>
  <requires key="p-cscf.no_roaming_interface" value="true"/>
  <requires key="p-cscf.giba" value="true"/>
  <requires key="pcrf.addresses"/>
  <party role="ue" roaming="inbound">
    <register emergency="true" optional="true"/>
    <register emergency="true" authorization="false"/>
    <call service="urn:service:sos" preferred-identity="own"/>
  </party>
  <proves rule="p-cscf.register.no-roaming-interface"/>
  <proves rule="p-cscf.register.giba"/>
  <proves rule="p-cscf.identity.tel-uri"/>
</case>
