<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/routed-by-service" under-test="lrf">
  <purpose>A call fits a route by its service.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="service"/>
  </party>
  <proves rule="lrf.route.by-service-and-location"/>
</case>
