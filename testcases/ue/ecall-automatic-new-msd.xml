<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-automatic-new-msd" under-test="ue" tags="ecall">
  <purpose>During an automatic eCall the PSAP asks for a new MSD.</purpose>
  <official access="e-utran">34.229-1 21.5</official>
  <official access="nr">34.229-5 11.5</official>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="true"/>
    <ecall trigger="automatic"/>
    <request-msd/>
    <release/>
  </party>
  <proves rule="ue.ecall.msd"/>
  <proves rule="ue.ecall.msd-update"/>
</case>
