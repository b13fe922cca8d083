<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/marked-call" under-test="ue">
  <purpose>A 183 tells the UE that its call is an emergency call, and it supplies its location.</purpose>
  <official access="e-utran">34.229-1 19.3.1</official>
  <official access="nr">34.229-5 10.4</official>
  <requires key="ue.capabilities" value="location"/>
  <requires key="ue.capabilities" value="preconditions"/>
  <party role="ue">
    <start location="true"/>
    <dial number="+9995550100">
      <ring marks="true"/>
    </dial>
    <await method="UPDATE"/>
    <pick-up/>
    <hang-up/>
  </party>
  <proves rule="ue.marked.update"/>
</case>
