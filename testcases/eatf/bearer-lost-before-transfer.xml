<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/bearer-lost-before-transfer" under-test="eatf">
  <purpose>The old leg is released for a lost bearer just before the transfer comes.</purpose>
  <requires key="eatf.hold_timeout_ms"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold"/>
    <hang-up cause="503"/>
  </party>
  <party role="msc">
    <transfer/>
  </party>
  <proves rule="eatf.transfer.source-lost"/>
  <proves rule="eatf.transfer"/>
</case>
