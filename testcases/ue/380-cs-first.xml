<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-cs-first" under-test="ue">
  <purpose>After a 380 the UE tries CS first, although IMS would do.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="spec.options" value="cs-first-after-380"/>
  <party role="ue">
    <start cs="true"/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.cs-first"/>
  <proves rule="ue.380.cs-call-type"/>
</case>
