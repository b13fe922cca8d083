<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/announces-transfer-while-alerting" under-test="eatf">
  <purpose>The UE offers a transfer before the answer.</purpose>
  <requires key="eatf.features" value="alerting"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" offers-transfer="true"/>
  </party>
  <proves rule="eatf.features"/>
</case>
