<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/next-psap-after-503" under-test="e-cscf">
  <purpose>The first of two PSAPs answers 503.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="psap"/>
      <target to="psap"/>
    </redirect>
  </party>
  <party role="psap">
    <refuse status="503"/>
    <answer/>
  </party>
  <proves rule="e-cscf.route.next-target"/>
  <proves rule="call.answered"/>
</case>
