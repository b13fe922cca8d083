<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/domain-table" under-test="ue">
  <purpose>The first and the second domain fit each row of TS 23.167 table H.1.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <!-- Row A -->
    <start cs="false" ps="true" voims="true" ems="true" cs-available="true"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
    <!-- Row B: either may come first, so both fail. -->
    <start cs="false" ps="true" voims="false" ems="true" cs-available="true" cs-fails="true"/>
    <dial number="112" attempts="2">
      <refuse status="503"/>
    </dial>
    <hang-up/>
    <!-- Row C -->
    <start cs="false" ps="true" voims="true" ems="false" cs-available="true"/>
    <dial number="112"/>
    <hang-up/>
    <!-- Row D -->
    <start cs="true" ps="false" voims="true" ems="true" ps-available="true" cs-fails="true"/>
    <dial number="112"/>
    <hang-up/>
    <!-- Row E, for a UE that makes its normal calls in each domain. -->
    <start cs="true" ps="true" voims="true" ems="true" voice="ps"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
    <start cs="true" ps="true" voims="true" ems="true" voice="cs" cs-fails="true"/>
    <dial number="112"/>
    <hang-up/>
    <!-- Row F -->
    <start cs="true" ps="true" voims="true" ems="false"/>
    <dial number="112"/>
    <hang-up/>
    <!-- Row G -->
    <start cs="true" ps="true" voims="false" ems="true" cs-fails="true"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.domain.first-attempt"/>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
