<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/two-locations-reach-psap" under-test="e-cscf" tags="location">
  <purpose>The caller gives a location by value and another by reference.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="ellipsoid" second-location="true"/>
  </party>
  <proves rule="e-cscf.location.reaches-psap"/>
  <proves rule="call.body-preserved"/>
  <proves rule="message.geolocation"/>
</case>
