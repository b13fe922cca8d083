<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/unknown-location-default-psap" under-test="e-cscf" tags="location">
  <purpose>The caller gives neither a location nor a cell.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <requires key="e-cscf.default_psap"/>
  <party role="ue">
    <call service="urn:service:sos" access-network="false"/>
  </party>
  <proves rule="e-cscf.route.default-psap"/>
</case>
