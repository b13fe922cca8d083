<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in e-cscf.cfg. -->
<faults>
  <fault id="e-cscf-takes-any-call" rule="e-cscf.reject.non-emergency"
         case="e-cscf/ordinary-call-refused">Routes an ordinary call to a PSAP.</fault>
  <fault id="e-cscf-keeps-psap-identity" rule="e-cscf.informs-ue"
         case="e-cscf/responses-assert-emergency-number">Relays the PSAP's identity in 1xx and 2xx.</fault>
  <fault id="e-cscf-skips-lrf" rule="e-cscf.location.retrieve"
         case="e-cscf/location-from-lrf-by-reference">Goes to the default PSAP without asking the LRF.</fault>
  <fault id="e-cscf-drops-lrf-location" rule="e-cscf.location.retrieve"
         case="e-cscf/location-from-lrf-by-value">Does not pass on the location that the LRF gave.</fault>
  <fault id="e-cscf-hides-location-from-lrf" rule="e-cscf.location.validate"
         case="e-cscf/location-goes-to-lrf">Removes Geolocation on the way to the LRF.</fault>
  <fault id="e-cscf-loses-second-location" rule="e-cscf.location.reaches-psap"
         case="e-cscf/two-locations-reach-psap">Keeps only the first of two Geolocation headers.</fault>
  <fault id="e-cscf-ignores-privacy" rule="e-cscf.location.reaches-psap"
         case="e-cscf/privacy-withholds-location">Passes the location on although privacy applies.</fault>
  <fault id="e-cscf-ignores-location" rule="e-cscf.route.by-service-and-location"
         case="e-cscf/routed-by-position">Selects the PSAP without looking at the PIDF-LO.</fault>
  <fault id="e-cscf-ignores-redirect" rule="e-cscf.route.by-lrf"
         case="e-cscf/routed-by-lrf">Goes to the default PSAP whatever the LRF says.</fault>
  <fault id="e-cscf-no-default-psap" rule="e-cscf.route.default-psap"
         case="e-cscf/silent-lrf-default-psap">Gives up when the LRF is silent.</fault>
  <fault id="e-cscf-routes-without-leave" rule="e-cscf.route.default-psap"
         case="e-cscf/location-not-for-routing">Routes by Geolocation although Geolocation-Routing is "no".</fault>
  <fault id="e-cscf-stops-at-first-psap" rule="e-cscf.route.next-target"
         case="e-cscf/next-psap-after-503">Gives up when the first PSAP fails.</fault>
  <fault id="e-cscf-retargets-to-psap" rule="e-cscf.route.ip-psap"
         case="e-cscf/routed-by-lrf">Puts the PSAP in the Request-URI, and adds no Route.</fault>
  <fault id="e-cscf-sends-urn-to-bgcf" rule="e-cscf.route.pstn-psap"
         case="e-cscf/pstn-psap-from-table">Leaves the URN in the Request-URI towards the BGCF.</fault>
  <fault id="e-cscf-keeps-pidf-required" rule="e-cscf.route.pstn-psap"
         case="e-cscf/pstn-psap-from-lrf">Does not mark the PIDF-LO as optional towards the PSTN.</fault>
  <fault id="e-cscf-keeps-esrn-as-sip" rule="e-cscf.route.esrn"
         case="e-cscf/esrn-becomes-tel-uri">Uses the LRF's SIP URI without user=phone, so that it names no number.</fault>
  <fault id="e-cscf-ignores-reference" rule="e-cscf.identity.reference"
         case="e-cscf/esqk-replaces-identity">Keeps the caller's identity in place of the ESQK.</fault>
  <fault id="e-cscf-omits-ioi" rule="e-cscf.charging.request"
         case="e-cscf/charging-towards-bgcf">Adds no orig-ioi.</fault>
  <fault id="e-cscf-relays-ioi" rule="e-cscf.charging.response"
         case="e-cscf/charging-towards-bgcf">Relays the BGCF's IOIs.</fault>
  <fault id="e-cscf-leaves-the-path" rule="e-cscf.route.record-route"
         case="e-cscf/charging-towards-psap">Adds no Record-Route.</fault>
  <fault id="e-cscf-omits-non-dialable-number" rule="e-cscf.identity.non-dialable"
         case="e-cscf/non-dialable-number">Leaves the caller without a number.</fault>
  <fault id="e-cscf-omits-cpc" rule="e-cscf.identity.cpc"
         case="e-cscf/calling-party-category">Adds no category.</fault>
  <fault id="e-cscf-reveals-identity" rule="e-cscf.identity.privacy"
         case="e-cscf/privacy-withholds-identity">Withholds the location, but not the identity.</fault>
  <fault id="e-cscf-drops-long-contact" rule="e-cscf.route.by-lrf"
         case="e-cscf/long-contact-from-lrf">Passes over a Contact of more than 16 kB.</fault>
  <fault id="e-cscf-refuses-msc" rule="e-cscf.msc.accepts"
         case="e-cscf/call-from-msc">Answers 403 to an MSC server.</fault>
  <fault id="e-cscf-skips-eatf" rule="e-cscf.eatf.anchor"
         case="e-cscf/anchored-at-eatf">Has no call anchored.</fault>
  <fault id="e-cscf-relays-ecs-redirect" rule="e-cscf.route.via-ecs"
         case="e-cscf/ecs-redirects">Relays the ECS's 302 to the caller.</fault>
  <fault id="e-cscf-refuses-subscription" rule="e-cscf.subscribe.accepts"
         case="e-cscf/lrf-watches-the-call">Answers 403 to its own LRF.</fault>
  <fault id="e-cscf-hides-end-of-call" rule="e-cscf.notify.dialog"
         case="e-cscf/lrf-watches-the-call">Sends no NOTIFY when the call ends.</fault>
  <fault id="e-cscf-lets-anyone-watch" rule="e-cscf.subscribe.refuses"
         case="e-cscf/ue-may-not-watch">Accepts any subscription.</fault>
  <fault id="e-cscf-hides-publish" rule="e-cscf.location.discovery-offer"
         case="e-cscf/current-location-discovery">Does not tell the UE that it takes PUBLISH.</fault>
  <fault id="e-cscf-notifies-without-cell" rule="e-cscf.notify.presence"
         case="e-cscf/current-location-discovery">Leaves the UE's cell out of the NOTIFY.</fault>
</faults>
