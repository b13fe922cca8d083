<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-domain-table" under-test="ue" tags="ecall">
  <purpose>The first and the second domain of an eCall fit each row of TS 23.167 table H.2.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <!-- Row A -->
    <start cs="true" ps="true" voims="true" ems="true" ecl="true"/>
    <ecall trigger="manual">
      <refuse status="503"/>
    </ecall>
    <hang-up/>
    <!-- Row B -->
    <start cs="true" ps="true" voims="true" ems="true" ecl="false" cs-fails="true"/>
    <ecall trigger="automatic"/>
    <hang-up/>
    <!-- Row C -->
    <start cs="true" ps="true" voims="true" ems="false" ecl="false"/>
    <ecall trigger="manual"/>
    <hang-up/>
    <!-- Row D: either may come first, so both fail. -->
    <start cs="true" ps="true" voims="false" ems="true" ecl="true" cs-fails="true"/>
    <ecall trigger="automatic" attempts="2">
      <refuse status="503"/>
    </ecall>
    <hang-up/>
    <!-- Row E -->
    <start cs="true" ps="true" voims="false" ems="true" ecl="false" cs-fails="true"/>
    <ecall trigger="manual"/>
    <hang-up/>
    <!-- Row F -->
    <start cs="true" ps="false" voims="false" ems="false" ecl="false" ps-available="false"/>
    <ecall trigger="automatic"/>
    <hang-up/>
  </party>
  <proves rule="ue.domain.first-attempt"/>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.ecall.cs-category"/>
  <proves rule="ue.ecall.urn"/>
</case>
