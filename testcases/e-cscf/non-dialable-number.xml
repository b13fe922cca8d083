<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/non-dialable-number" under-test="e-cscf">
  <purpose>An unregistered caller has no number.</purpose>
  <requires key="e-cscf.non_dialable_number" value="true"/>
  <party role="ue">
    <call service="urn:service:sos"/>
  </party>
  <proves rule="e-cscf.identity.non-dialable"/>
</case>
