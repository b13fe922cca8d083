<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-without-network-support" under-test="ue" tags="ecall">
  <purpose>Without eCall support and without CS, the UE makes an emergency call with no MSD.</purpose>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="false" cs="false"/>
    <ecall trigger="manual"/>
    <release/>
  </party>
  <proves rule="ue.ecall.urn"/>
</case>
