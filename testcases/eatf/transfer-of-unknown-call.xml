<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/transfer-of-unknown-call" under-test="eatf">
  <purpose>The MSC server names another phone's IMEI, with the same number.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold"/>
  </party>
  <party role="msc">
    <transfer equipment="other"/>
  </party>
  <proves rule="eatf.transfer"/>
</case>
