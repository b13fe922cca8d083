<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/emergency-services-fallback" under-test="ue">
  <purpose>On NR without emergency support but with fallback, the first attempt is in PS: rows C and F of table
    H.1.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="ue.capabilities" value="emergency-fallback"/>
  <party role="ue">
    <start cs="false" ps="true" voims="true" ems="false" access="nr" esfb="true" cs-available="true"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
    <start cs="true" ps="true" voims="true" ems="false" access="nr" esfb="true"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.domain.first-attempt"/>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
