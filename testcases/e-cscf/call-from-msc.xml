<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/call-from-msc" under-test="e-cscf">
  <purpose>An MSC server calls over I6.</purpose>
  <requires key="e-cscf.accepts_msc" value="true"/>
  <party role="msc">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="e-cscf.msc.accepts"/>
  <proves rule="call.answered"/>
</case>
