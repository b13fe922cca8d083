<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/lrf-watches-all-calls" under-test="e-cscf">
  <purpose>The LRF subscribes to all dialogs.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
  </party>
  <party role="lrf">
    <subscribe event="all-dialogs"/>
  </party>
  <proves rule="e-cscf.subscribe.accepts"/>
  <proves rule="e-cscf.notify.dialog"/>
</case>
