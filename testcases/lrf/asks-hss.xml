<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/asks-hss" under-test="lrf">
  <purpose>A user at home calls over a WLAN, with no location.</purpose>
  <requires key="lrf.sh_location" value="true"/>
  <requires key="hss.addresses"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" access-network="wlan"/>
  </party>
  <proves rule="lrf.sh.location"/>
</case>
