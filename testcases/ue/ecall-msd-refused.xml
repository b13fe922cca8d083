<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-msd-refused" under-test="ue" tags="ecall">
  <purpose>The PSAP could not read the MSD. The call goes on, and it asks for a new one.</purpose>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="true"/>
    <ecall trigger="automatic">
      <answer msd="refuse"/>
    </ecall>
    <request-msd/>
    <release/>
  </party>
  <proves rule="ue.ecall.msd-update"/>
</case>
