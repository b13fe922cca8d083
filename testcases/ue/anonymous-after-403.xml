<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/anonymous-after-403" under-test="ue" tags="anonymous">
  <purpose>A visited network refuses the emergency registration and permits anonymous calls.</purpose>
  <official access="e-utran">34.229-1 19.4.6</official>
  <official access="nr">34.229-5 10.10</official>
  <requires key="ue.capabilities" value="anonymous-after-rejection"/>
  <party role="ue">
    <start roaming="true"/>
    <dial number="112">
      <registration refuse="403" anonymous="true"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.register.after-failure"/>
  <proves rule="ue.anonymous.from"/>
  <proves rule="ue.anonymous.equipment-id"/>
</case>
