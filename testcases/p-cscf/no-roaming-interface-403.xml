<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/no-roaming-interface-403" under-test="p-cscf" tags="roaming">
  <purpose>A visitor cannot be registered, as no interface leads to its home and there is no GIBA.</purpose>
  <requires key="p-cscf.no_roaming_interface" value="true"/>
  <requires key="p-cscf.giba" value="false"/>
  <party role="ue" roaming="inbound">
    <register emergency="true"/>
  </party>
  <proves rule="p-cscf.register.no-roaming-interface"/>
</case>
