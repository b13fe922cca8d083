<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/emergency-registration-expiry" under-test="s-cscf" tags="registration">
  <purpose>The UE asks for the 600,000 s of a normal registration.</purpose>
  <requires key="s-cscf.emergency_expires_s"/>
  <party role="ue">
    <register emergency="true" expires="600000"/>
  </party>
  <proves rule="s-cscf.register.expiry"/>
</case>
