<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/routed-by-civic-address" under-test="e-cscf">
  <purpose>The caller gives a civic address of the table.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="civic"/>
  </party>
  <proves rule="e-cscf.route.by-service-and-location"/>
</case>
