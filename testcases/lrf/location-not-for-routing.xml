<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/location-not-for-routing" under-test="lrf" tags="location">
  <purpose>The caller does not allow routing by its location.</purpose>
  <requires key="lrf.default_psap"/>
  <party role="ue">
    <register emergency="true"/>
    <call for-route="area" routing="no"/>
  </party>
  <proves rule="lrf.route.by-service-and-location"/>
</case>
