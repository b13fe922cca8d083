<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/transfer-cancelled-by-msc" under-test="eatf">
  <purpose>The MSC server lets go first, and then the UE returns.</purpose>
  <requires key="eatf.release_timeout_ms"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="hold"/>
  </party>
  <party role="msc">
    <transfer/>
    <hang-up cause="31"/>
  </party>
  <party role="ue">
    <reinvite cause="487"/>
  </party>
  <proves rule="eatf.transfer.cancelled"/>
</case>
