<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/charging-towards-bgcf" under-test="e-cscf">
  <purpose>The call breaks out, and the answer comes back with the IOIs of the BGCF.</purpose>
  <requires key="e-cscf.use_lrf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="lrf">
    <redirect>
      <target to="pstn"/>
    </redirect>
  </party>
  <proves rule="e-cscf.charging.request"/>
  <proves rule="e-cscf.charging.response"/>
</case>
