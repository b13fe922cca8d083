<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/location-not-for-routing" under-test="e-cscf" tags="location">
  <purpose>The caller is in an area of the table, but forbids routing by that location.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <requires key="e-cscf.default_psap"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="area" routing="no" access-network="false"/>
  </party>
  <proves rule="e-cscf.route.default-psap"/>
  <proves rule="e-cscf.location.reaches-psap"/>
</case>
