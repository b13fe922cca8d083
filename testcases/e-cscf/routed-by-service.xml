<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/routed-by-service" under-test="e-cscf">
  <purpose>The caller asks for a service that has its own PSAP.</purpose>
  <requires key="e-cscf.use_lrf" not="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="service"/>
  </party>
  <proves rule="e-cscf.route.by-service-and-location"/>
</case>
