<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/transfer-of-anonymous-call" under-test="eatf" tags="anonymous">
  <purpose>The caller has no number, so only its IMEI finds the call.</purpose>
  <requires key="eatf.release_timeout_ms"/>
  <party role="ue">
    <call service="urn:service:sos" end="hold"/>
  </party>
  <party role="msc">
    <transfer/>
  </party>
  <proves rule="eatf.transfer"/>
</case>
