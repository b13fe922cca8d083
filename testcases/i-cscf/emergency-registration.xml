<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="i-cscf/emergency-registration" under-test="i-cscf" tags="registration">
  <purpose>A user registers for emergency. The I-CSCF says so to the HSS, and sends the REGISTER to the S-CSCF that the HSS names.</purpose>
  <requires key="hss.addresses"/>
  <party role="ue">
    <register emergency="true"/>
  </party>
  <proves rule="i-cscf.register.emergency-flag"/>
  <proves rule="i-cscf.register.forwards"/>
</case>
