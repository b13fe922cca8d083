<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/emergency-deregistration-refused" under-test="s-cscf" tags="registration">
  <purpose>The UE tries to remove its emergency binding.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <register emergency="true" action="remove"/>
  </party>
  <proves rule="s-cscf.register.no-deregistration"/>
</case>
