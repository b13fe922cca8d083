<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/other-network-from-table" under-test="e-cscf">
  <purpose>The table leads to a PSAP in another network.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="other-network"/>
  </party>
  <proves rule="e-cscf.route.by-service-and-location"/>
  <proves rule="e-cscf.route.ip-psap"/>
</case>
