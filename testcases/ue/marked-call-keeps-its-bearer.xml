<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/marked-call-keeps-its-bearer" under-test="ue">
  <purpose>A call that the network marks stays on the ordinary PDN connection.</purpose>
  <party role="ue">
    <start/>
    <dial number="+9995550100">
      <answer marks="true"/>
    </dial>
    <wait seconds="1"/>
    <hang-up/>
  </party>
  <proves rule="ue.marked.no-emergency-bearer"/>
</case>
