<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded faults. The fault "a-b" is the define FAULT_a_b in its node's configuration. -->
<faults>
  <fault id="p-cscf-malformed-header" node="p-cscf" rule="message.syntax"
         case="p-cscf/anonymous-call">Adds a header whose display name has a comma and no quotes.</fault>
  <fault id="p-cscf-mangles-urn" node="p-cscf" rule="message.service-urn"
         case="p-cscf/anonymous-call">Wraps the service URN in a sip: URI.</fault>
  <fault id="p-cscf-wrong-boundary" node="p-cscf" rule="message.multipart"
         case="p-cscf/anonymous-call">Rewrites Content-Type with a boundary that the body does not use.</fault>
  <fault id="p-cscf-breaks-sdp" node="p-cscf" rule="message.sdp"
         case="p-cscf/anonymous-call">Drops the port from the m= line.</fault>
  <fault id="p-cscf-drops-content-id" node="p-cscf" rule="message.geolocation"
         case="p-cscf/anonymous-call">Loses the Content-ID that Geolocation names.</fault>
  <fault id="p-cscf-swaps-coordinates" node="p-cscf" rule="message.pidf-lo"
         case="p-cscf/anonymous-call">Puts the longitude before the latitude.</fault>
  <fault id="p-cscf-refuses-urn" node="p-cscf" rule="call.answered"
         case="p-cscf/emergency-registered-call">Answers 416 to a urn: Request-URI.</fault>
  <fault id="p-cscf-rounds-position" node="p-cscf" rule="call.body-preserved"
         case="p-cscf/anonymous-call">Rounds the position to whole degrees, which leaves it valid.</fault>
  <fault id="p-cscf-registers-any-bearer" node="p-cscf" rule="p-cscf.register.emergency-bearer-only"
         case="p-cscf/ordinary-register-on-emergency-bearer">Passes on an ordinary REGISTER from an emergency PDN connection.</fault>
  <fault id="p-cscf-subscribes-after-sos" node="p-cscf" rule="p-cscf.register.no-reg-event"
         case="p-cscf/emergency-registration">Subscribes to the reg event after an emergency registration too.</fault>
  <fault id="p-cscf-misses-number" node="p-cscf" rule="p-cscf.detect.number"
         case="p-cscf/undetected-call">Routes an emergency number as an ordinary call.</fault>
  <fault id="p-cscf-drops-sub-service" node="p-cscf" rule="p-cscf.forward.service-urn"
         case="p-cscf/undetected-police-call-let-through">Marks every call with the plain sos URN.</fault>
  <fault id="p-cscf-wrong-next-hop" node="p-cscf" rule="p-cscf.forward.next-hop"
         case="p-cscf/emergency-registered-call">Sends emergency calls to the S-CSCF, against its policy.</fault>
  <fault id="p-cscf-refuses-anonymous" node="p-cscf" rule="p-cscf.forward.anonymous"
         case="p-cscf/anonymous-call">Answers 403 to an unregistered caller.</fault>
  <fault id="p-cscf-strips-instance" node="p-cscf" rule="p-cscf.forward.anonymous"
         case="p-cscf/sipp-anonymous-call">Removes the equipment identifier from Contact.</fault>
  <fault id="p-cscf-no-failover" node="p-cscf" rule="p-cscf.forward.failover"
         case="p-cscf/failover-after-480">Never tries the second E-CSCF.</fault>
  <fault id="p-cscf-trusts-preferred-identity" node="p-cscf" rule="p-cscf.identity.validated"
         case="p-cscf/foreign-tel-uri-not-asserted">Asserts whatever tel URI the UE prefers.</fault>
  <fault id="p-cscf-keeps-forged-identity" node="p-cscf" rule="p-cscf.identity.validated"
         case="p-cscf/anonymous-caller-forges-identity">Leaves the UE's own P-Asserted-Identity in place.</fault>
  <fault id="p-cscf-omits-tel-uri" node="p-cscf" rule="p-cscf.identity.tel-uri"
         case="p-cscf/tel-uri-supplied">Asserts only the SIP identity.</fault>
  <fault id="p-cscf-serves-roamer-at-home" node="p-cscf" rule="p-cscf.reject.roaming-at-home"
         case="p-cscf/roamer-at-home-gets-380">Lets the call of a user abroad through.</fault>
  <fault id="p-cscf-skips-registration-demand" node="p-cscf" rule="p-cscf.reject.registration-required"
         case="p-cscf/inbound-roamer-must-register">Lets a roamer's marked call through on a normal registration.</fault>
  <fault id="p-cscf-380-without-action" node="p-cscf" rule="p-cscf.reject.registration-required"
         case="p-cscf/marked-call-must-register">Leaves the action out of its 380.</fault>
  <fault id="p-cscf-allows-ordinary-call" node="p-cscf" rule="p-cscf.reject.non-emergency-call"
         case="p-cscf/ordinary-call-on-emergency-registration">Routes an ordinary call over an emergency registration.</fault>
  <fault id="p-cscf-380-wrong-type" node="p-cscf" rule="p-cscf.380.body"
         case="p-cscf/undetected-call-rejected">Spells the type with a capital letter.</fault>
  <fault id="p-cscf-380-wrong-identity" node="p-cscf" rule="p-cscf.380.asserted-identity"
         case="p-cscf/undetected-call-rejected">Asserts another URI than the one in Path.</fault>
  <fault id="p-cscf-380-generic-service" node="p-cscf" rule="p-cscf.380.service-type"
         case="p-cscf/380-names-the-service">Puts the plain sos URN in the Contact of every 380.</fault>
  <fault id="p-cscf-relays-failure" node="p-cscf" rule="p-cscf.380.on-failure"
         case="p-cscf/undetected-call-fails-downstream">Relays the E-CSCF's failure response to the UE.</fault>
  <fault id="e-cscf-takes-any-call" node="e-cscf" rule="e-cscf.reject.non-emergency"
         case="e-cscf/ordinary-call-refused">Routes an ordinary call to a PSAP.</fault>
  <fault id="e-cscf-keeps-psap-identity" node="e-cscf" rule="e-cscf.informs-ue"
         case="e-cscf/responses-assert-emergency-number">Relays the PSAP's identity in 1xx and 2xx.</fault>
  <fault id="e-cscf-skips-lrf" node="e-cscf" rule="e-cscf.location.retrieve"
         case="e-cscf/location-from-lrf-by-reference">Goes to the default PSAP without asking the LRF.</fault>
  <fault id="e-cscf-drops-lrf-location" node="e-cscf" rule="e-cscf.location.retrieve"
         case="e-cscf/location-from-lrf-by-value">Does not pass on the location that the LRF gave.</fault>
  <fault id="e-cscf-hides-location-from-lrf" node="e-cscf" rule="e-cscf.location.validate"
         case="e-cscf/location-goes-to-lrf">Removes Geolocation on the way to the LRF.</fault>
  <fault id="e-cscf-loses-second-location" node="e-cscf" rule="e-cscf.location.reaches-psap"
         case="e-cscf/two-locations-reach-psap">Keeps only the first of two Geolocation headers.</fault>
  <fault id="e-cscf-ignores-privacy" node="e-cscf" rule="e-cscf.location.reaches-psap"
         case="e-cscf/privacy-withholds-location">Passes the location on although privacy applies.</fault>
  <fault id="e-cscf-ignores-location" node="e-cscf" rule="e-cscf.route.by-service-and-location"
         case="e-cscf/routed-by-position">Selects the PSAP without looking at the PIDF-LO.</fault>
  <fault id="e-cscf-ignores-redirect" node="e-cscf" rule="e-cscf.route.by-lrf"
         case="e-cscf/routed-by-lrf">Goes to the default PSAP whatever the LRF says.</fault>
  <fault id="e-cscf-no-default-psap" node="e-cscf" rule="e-cscf.route.default-psap"
         case="e-cscf/silent-lrf-default-psap">Gives up when the LRF is silent.</fault>
  <fault id="e-cscf-routes-without-leave" node="e-cscf" rule="e-cscf.route.default-psap"
         case="e-cscf/location-not-for-routing">Routes by Geolocation although Geolocation-Routing is "no".</fault>
  <fault id="e-cscf-stops-at-first-psap" node="e-cscf" rule="e-cscf.route.next-target"
         case="e-cscf/next-psap-after-503">Gives up when the first PSAP fails.</fault>
  <fault id="e-cscf-retargets-to-psap" node="e-cscf" rule="e-cscf.route.ip-psap"
         case="e-cscf/routed-by-lrf">Puts the PSAP in the Request-URI, and adds no Route.</fault>
  <fault id="e-cscf-sends-urn-to-bgcf" node="e-cscf" rule="e-cscf.route.pstn-psap"
         case="e-cscf/pstn-psap-from-table">Leaves the URN in the Request-URI towards the BGCF.</fault>
  <fault id="e-cscf-keeps-pidf-required" node="e-cscf" rule="e-cscf.route.pstn-psap"
         case="e-cscf/pstn-psap-from-lrf">Does not mark the PIDF-LO as optional towards the PSTN.</fault>
  <fault id="e-cscf-keeps-esrn-as-sip" node="e-cscf" rule="e-cscf.route.esrn"
         case="e-cscf/esrn-becomes-tel-uri">Uses the LRF's SIP URI as it is.</fault>
  <fault id="e-cscf-ignores-reference" node="e-cscf" rule="e-cscf.identity.reference"
         case="e-cscf/esqk-replaces-identity">Keeps the caller's identity in place of the ESQK.</fault>
</faults>
