<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in lrf.cfg. -->
<faults>
  <fault id="lrf-answers-302" rule="lrf.redirect"
         case="lrf/redirects">Redirects with 302.</fault>
  <fault id="lrf-omits-charging-vector" rule="lrf.charging-vector"
         case="lrf/redirects">Sends no P-Charging-Vector.</fault>
  <fault id="lrf-routes-without-leave" rule="lrf.route.by-service-and-location"
         case="lrf/location-not-for-routing">Routes by Geolocation although Geolocation-Routing is "no".</fault>
  <fault id="lrf-forbids-routing" rule="lrf.location"
         case="lrf/location-by-reference">Embeds no Geolocation-Routing.</fault>
  <fault id="lrf-loses-sdp" rule="lrf.location"
         case="lrf/location-by-value">Embeds a body that has the PIDF-LO alone.</fault>
  <fault id="lrf-never-subscribes" rule="lrf.subscribe.dialog"
         case="lrf/watches-the-dialog">Does not watch the dialog.</fault>
  <fault id="lrf-swaps-tags" rule="lrf.subscribe.presence"
         case="lrf/asks-for-current-location">Gives the caller's tag as local-tag.</fault>
  <fault id="lrf-skips-hss" rule="lrf.sh.location"
         case="lrf/asks-hss">Does not ask the HSS.</fault>
</faults>
