<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/emergency-registration-beside-normal" under-test="p-cscf" tags="registration">
  <purpose>A registered UE also registers for emergency, and calls. Only the normal registration leads to a
    subscription.</purpose>
  <party role="ue">
    <register/>
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.register.no-reg-event"/>
  <proves rule="p-cscf.forward.next-hop"/>
</case>
