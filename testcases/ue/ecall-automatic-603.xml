<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-automatic-603" under-test="ue" tags="ecall">
  <purpose>The automatic eCall of an eCall-only UE gets a 603 that acknowledges the MSD, and is made again in
    CS.</purpose>
  <official access="e-utran">34.229-1 21.18</official>
  <requires key="ue.capabilities" value="ecall-only"/>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <start ecl="true" cs="true"/>
    <ecall trigger="automatic">
      <refuse status="603" msd="ack"/>
    </ecall>
    <hang-up/>
  </party>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.ecall.cs-category"/>
  <proves rule="ue.ecall.urn"/>
  <proves rule="ue.ecall.msd"/>
</case>
