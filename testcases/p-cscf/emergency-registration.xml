<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/emergency-registration" under-test="p-cscf" tags="registration">
  <purpose>A UE registers for emergency, and nothing else happens.</purpose>
  <party role="ue">
    <register emergency="true"/>
  </party>
  <proves rule="p-cscf.register.no-reg-event"/>
  <proves rule="p-cscf.register.path"/>
</case>
