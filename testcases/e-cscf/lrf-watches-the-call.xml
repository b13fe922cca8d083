<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/lrf-watches-the-call" under-test="e-cscf">
  <purpose>The LRF gives an ESQK, subscribes to the dialog, and has to learn when it ends.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
  </party>
  <party role="lrf">
    <redirect>
      <target reference="true"/>
    </redirect>
    <subscribe event="dialog"/>
  </party>
  <party role="ue">
    <hang-up/>
  </party>
  <proves rule="e-cscf.subscribe.accepts"/>
  <proves rule="e-cscf.notify.dialog"/>
</case>
