<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-manual-new-msd" under-test="ue" tags="ecall">
  <purpose>During a manual eCall the PSAP asks for a new MSD.</purpose>
  <official access="e-utran">34.229-1 21.4</official>
  <official access="nr">34.229-5 11.4</official>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="true"/>
    <ecall trigger="manual"/>
    <request-msd/>
    <release/>
  </party>
  <proves rule="ue.ecall.msd"/>
  <proves rule="ue.ecall.msd-update"/>
</case>
