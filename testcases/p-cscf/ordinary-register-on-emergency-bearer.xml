<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/ordinary-register-on-emergency-bearer" under-test="p-cscf" tags="registration">
  <purpose>A UE sends an ordinary REGISTER over an emergency PDN connection.</purpose>
  <requires key="ue.emergency_addresses"/>
  <party role="ue">
    <register bearer="emergency"/>
  </party>
  <proves rule="p-cscf.register.emergency-bearer-only"/>
</case>
