<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/caller-cancels" under-test="p-cscf">
  <purpose>The caller gives up while it rings.</purpose>
  <requires key="p-cscf.route_via_s_cscf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" end="cancel"/>
  </party>
  <party role="e-cscf">
    <ring/>
  </party>
  <proves rule="call.answered"/>
  <proves rule="message.syntax"/>
</case>
