<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/rejected-with-380" under-test="ue">
  <purpose>The emergency call gets a 380, and the UE calls in CS.</purpose>
  <official access="e-utran">34.229-1 19.1.3</official>
  <official access="e-utran" capability="1xrtt">34.229-1 19.1.3a</official>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <start cs="true"/>
    <dial number="112">
      <alternative-service/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.retry"/>
  <proves rule="ue.380.cs-call-type"/>
  <proves rule="ue.domain.second-attempt"/>
</case>
