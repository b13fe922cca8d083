<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/call-marked-by-as" under-test="s-cscf">
  <purpose>An application server detects the call, and hands it back marked.</purpose>
  <requires key="as.addresses"/>
  <party role="ue">
    <register/>
    <call dial-from="as"/>
  </party>
  <proves rule="s-cscf.forward.e-cscf"/>
</case>
