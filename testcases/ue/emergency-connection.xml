<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/emergency-connection" under-test="ue">
  <purpose>The UE signals over an emergency PDN connection, to the P-CSCF that it discovered there.</purpose>
  <party role="ue">
    <start ems="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.bearer.emergency-connection"/>
  <proves rule="ue.register.discovered-p-cscf"/>
  <proves rule="ue.register.contact-address"/>
  <proves rule="ue.invite.service-urn"/>
</case>
