<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/rejected-with-503" under-test="ue">
  <purpose>The emergency call gets a 503, and the UE calls in CS.</purpose>
  <official access="e-utran">34.229-1 19.1.3c</official>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <start cs="true"/>
    <dial number="112">
      <refuse status="503"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
