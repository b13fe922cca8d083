<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/transfer" under-test="eatf">
  <purpose>An MSC server takes the call over through I5.</purpose>
  <requires key="eatf.release_timeout_ms"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold"/>
  </party>
  <party role="msc">
    <transfer/>
  </party>
  <proves rule="eatf.transfer"/>
</case>
