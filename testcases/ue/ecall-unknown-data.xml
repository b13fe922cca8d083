<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-unknown-data" under-test="ue" tags="ecall">
  <purpose>The PSAP asks for data of an unknown type, and the UE reports that it has none.</purpose>
  <official access="e-utran">34.229-1 21.6</official>
  <official access="nr">34.229-5 11.6</official>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="true"/>
    <ecall trigger="automatic"/>
    <request-msd datatype="eCall.invalidMSD"/>
    <release/>
  </party>
  <proves rule="ue.ecall.msd-update"/>
  <proves rule="message.xml"/>
</case>
