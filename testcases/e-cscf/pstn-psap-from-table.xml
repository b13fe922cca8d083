<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/pstn-psap-from-table" under-test="e-cscf">
  <purpose>The table leads to a PSAP in the PSTN.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="pstn"/>
  </party>
  <proves rule="e-cscf.route.by-service-and-location"/>
  <proves rule="e-cscf.route.pstn-psap"/>
</case>
