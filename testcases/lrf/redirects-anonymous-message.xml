<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/redirects-anonymous-message" under-test="lrf" tags="anonymous">
  <purpose>An unregistered caller sends a text, with no location at all.</purpose>
  <party role="ue">
    <call service="urn:service:sos" method="message" access-network="false"/>
  </party>
  <proves rule="lrf.redirect"/>
</case>
