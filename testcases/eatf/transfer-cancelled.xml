<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/transfer-cancelled" under-test="eatf">
  <purpose>The UE fails to reach the CS domain, and returns to its old leg.</purpose>
  <requires key="eatf.release_timeout_ms"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold"/>
  </party>
  <party role="msc">
    <transfer/>
  </party>
  <party role="ue">
    <reinvite cause="487"/>
  </party>
  <proves rule="eatf.transfer.cancelled"/>
</case>
