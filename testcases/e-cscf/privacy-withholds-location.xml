<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/privacy-withholds-location" under-test="e-cscf" tags="location">
  <purpose>The caller asks for privacy, where policy allows it.</purpose>
  <requires key="e-cscf.suppress_location" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="sphere" privacy="true"/>
  </party>
  <proves rule="e-cscf.location.reaches-psap"/>
</case>
