<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded faults. The fault "a-b" is the define FAULT_a_b in its node's configuration; the EATF's are in its stand-in,
     and the UE's in harness/reference_ue. -->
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
  <fault id="p-cscf-sheds-emergencies" node="p-cscf" rule="p-cscf.priority.under-load"
         case="p-cscf/under-overload">Puts emergency calls through the same rate limit as any other.</fault>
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
  <fault id="p-cscf-cuts-binary-part" node="p-cscf" rule="call.body-preserved"
         case="p-cscf/binary-part-preserved">Cuts a binary part at its first zero byte.</fault>
  <fault id="p-cscf-refuses-large-invite" node="p-cscf" rule="call.answered"
         case="p-cscf/invite-over-the-mtu">Answers 513 to an INVITE over 4,000 bytes.</fault>
  <fault id="p-cscf-believes-ue-cell" node="p-cscf" rule="p-cscf.screen.from-ue"
         case="p-cscf/network-headers-from-ue">Passes on a cell that the UE calls network-provided.</fault>
  <fault id="p-cscf-shows-charging" node="p-cscf" rule="p-cscf.screen.to-ue"
         case="p-cscf/stays-on-the-path">Leaves the charging headers in responses.</fault>
  <fault id="p-cscf-omits-icid" node="p-cscf" rule="p-cscf.forward.charging-vector"
         case="p-cscf/stays-on-the-path">Adds no P-Charging-Vector.</fault>
  <fault id="p-cscf-leaves-the-path" node="p-cscf" rule="p-cscf.forward.record-route"
         case="p-cscf/stays-on-the-path">Adds no Record-Route.</fault>
  <fault id="p-cscf-keeps-preferred-identity" node="p-cscf" rule="p-cscf.identity.originator"
         case="p-cscf/preferred-identity-asserted">Leaves P-Preferred-Identity in place.</fault>
  <fault id="p-cscf-keeps-gruu" node="p-cscf" rule="p-cscf.forward.gruu"
         case="p-cscf/target-refresh-to-gruu">Leaves the GRUU in the Request-URI.</fault>
  <fault id="p-cscf-ignores-keep" node="p-cscf" rule="p-cscf.response.keep-alive"
         case="p-cscf/anonymous-caller-behind-nat">Gives "keep" no value.</fault>
  <fault id="p-cscf-answers-from-other-port" node="p-cscf" rule="p-cscf.response.same-port"
         case="p-cscf/anonymous-caller-answered-from-same-port">Sends a 100 from another port.</fault>
  <fault id="p-cscf-takes-anonymous" node="p-cscf" rule="p-cscf.reject.anonymous"
         case="p-cscf/anonymous-call-forbidden">Lets an unregistered caller through, against its policy.</fault>
  <fault id="p-cscf-takes-cs-media" node="p-cscf" rule="p-cscf.reject.cs-media"
         case="p-cscf/cs-media-gets-380">Does not look at the SDP.</fault>
  <fault id="p-cscf-screens-private-traffic" node="p-cscf" rule="p-cscf.private.no-detection"
         case="p-cscf/private-traffic-not-screened">Detects emergency numbers in private network traffic.</fault>
  <fault id="p-cscf-keeps-ue-priority" node="p-cscf" rule="p-cscf.priority.marking"
         case="p-cscf/priority-marked">Leaves the UE's Resource-Priority beside its own.</fault>
  <fault id="p-cscf-prioritises-only-invite" node="p-cscf" rule="p-cscf.priority.marking"
         case="p-cscf/priority-marked">Marks no request inside the dialog.</fault>
  <fault id="p-cscf-omits-attestation" node="p-cscf" rule="p-cscf.identity.attestation"
         case="p-cscf/number-attested">Attests nothing.</fault>
  <fault id="p-cscf-does-not-inform" node="p-cscf" rule="p-cscf.informs-ue"
         case="p-cscf/informs-ue">Relays the callee's identity.</fault>
  <fault id="p-cscf-keeps-one-list" node="p-cscf" rule="p-cscf.detect.visited-numbers"
         case="p-cscf/visited-numbers-of-two-roamers">Uses the lists that it fetched last for every roamer.</fault>
  <fault id="p-cscf-never-asks-enlf" node="p-cscf" rule="p-cscf.enlf.retrieves-lists"
         case="p-cscf/enlf-asked-at-registration">Fetches no lists.</fault>
  <fault id="p-cscf-fetches-lists-late" node="p-cscf" rule="p-cscf.enlf.retrieves-lists"
         case="p-cscf/enlf-asked-at-registration">Fetches the lists only when the roamer calls.</fault>
  <fault id="p-cscf-drops-extended-list" node="p-cscf" rule="p-cscf.enlf.keeps-lists"
         case="p-cscf/enlf-lists-already-held">Keeps only the plain list.</fault>
  <fault id="p-cscf-forwards-visitor" node="p-cscf" rule="p-cscf.register.no-roaming-interface"
         case="p-cscf/no-roaming-interface-403">Sends a visitor's REGISTER on.</fault>
  <fault id="p-cscf-hides-anonymous-calls" node="p-cscf" rule="p-cscf.register.anonymous-indication"
         case="p-cscf/no-roaming-interface-anonymous-call">Refuses a visitor without a body.</fault>
  <fault id="p-cscf-giba-without-msisdn" node="p-cscf" rule="p-cscf.register.giba"
         case="p-cscf/no-roaming-interface-420">Registers the visitor without the MSISDN that the PCRF gave.</fault>
  <fault id="p-cscf-skips-identity-check" node="p-cscf" rule="p-cscf.register.giba"
         case="p-cscf/giba-with-another-imsi">Does not compare the IMSI and the IMEI with the PCRF's.</fault>
  <fault id="p-cscf-omits-service-urn" node="p-cscf" rule="p-cscf.rx.service-urn"
         case="p-cscf/rx-names-the-service">Sends an AAR without Service-URN.</fault>
  <fault id="p-cscf-sends-whole-urn-on-rx" node="p-cscf" rule="p-cscf.rx.service-urn"
         case="p-cscf/rx-names-the-service">Leaves "urn:service:" in Service-URN.</fault>
  <fault id="p-cscf-shares-resources" node="p-cscf" rule="p-cscf.rx.no-sharing"
         case="p-cscf/rx-names-the-service">Sends a sharing key.</fault>
  <fault id="p-cscf-vouches-for-ue-cell" node="p-cscf" rule="p-cscf.location.from-access"
         case="p-cscf/rx-location">Marks the UE's own cell as network-provided.</fault>
  <fault id="p-cscf-ignores-pcrf-msisdn" node="p-cscf" rule="p-cscf.identity.from-pcrf"
         case="p-cscf/rx-identities">Asserts the IMSI, but not the MSISDN.</fault>
  <fault id="p-cscf-hides-lack-of-resources" node="p-cscf" rule="p-cscf.380.no-resources"
         case="p-cscf/rx-no-resources">Answers 503 when the PCRF refuses.</fault>

  <fault id="s-cscf-lists-all-contacts" node="s-cscf" rule="s-cscf.register.contact"
         case="s-cscf/emergency-registration">Lists the normal contact too.</fault>
  <fault id="s-cscf-omits-tel-uri" node="s-cscf" rule="s-cscf.register.tel-uri"
         case="s-cscf/emergency-registration">Associates no tel URI.</fault>
  <fault id="s-cscf-gives-temporary-gruu" node="s-cscf" rule="s-cscf.register.no-temporary-gruu"
         case="s-cscf/emergency-registration">Gives a temporary GRUU.</fault>
  <fault id="s-cscf-replaces-normal-binding" node="s-cscf" rule="s-cscf.register.keeps-normal-binding"
         case="s-cscf/emergency-registration">Drops the normal binding of the same instance.</fault>
  <fault id="s-cscf-usual-expiry" node="s-cscf" rule="s-cscf.register.expiry"
         case="s-cscf/emergency-registration-expiry">Grants the lifetime of a normal registration.</fault>
  <fault id="s-cscf-removes-emergency-binding" node="s-cscf" rule="s-cscf.register.no-deregistration"
         case="s-cscf/emergency-deregistration-refused">Accepts the deregistration.</fault>
  <fault id="s-cscf-gives-service-route" node="s-cscf" rule="s-cscf.register.service-route"
         case="s-cscf/no-service-route">Gives a Service-Route although calls bypass it.</fault>
  <fault id="s-cscf-bars-emergency" node="s-cscf" rule="s-cscf.register.ignores-barring"
         case="s-cscf/barred-user-registers">Applies barring to an emergency registration.</fault>
  <fault id="s-cscf-tells-as" node="s-cscf" rule="s-cscf.register.no-third-party"
         case="s-cscf/as-not-told">Sends a third-party REGISTER.</fault>
  <fault id="s-cscf-takes-emergency-subscription" node="s-cscf" rule="s-cscf.register.no-reg-event"
         case="s-cscf/reg-event-refused">Accepts the subscription.</fault>
  <fault id="s-cscf-notifies-of-emergency" node="s-cscf" rule="s-cscf.register.no-notification"
         case="s-cscf/subscribers-not-told">Sends a NOTIFY.</fault>
  <fault id="s-cscf-looks-up-urn" node="s-cscf" rule="s-cscf.forward.e-cscf"
         case="s-cscf/marked-call-to-e-cscf">Takes the URN for a user, and answers 404.</fault>
  <fault id="s-cscf-forgets-tel-uri" node="s-cscf" rule="s-cscf.callback.reaches-ue"
         case="s-cscf/psap-calls-back">Does not find the user by its tel URI.</fault>
  <fault id="s-cscf-calls-emergency-contact" node="s-cscf" rule="s-cscf.callback.no-emergency-contact"
         case="s-cscf/psap-calls-back">Sends the callback to the emergency contact.</fault>

  <fault id="as-leaves-call-unmarked" node="as" rule="as.detect.marks"
         case="as/detects-emergency-call">Sends the call on to tel:112.</fault>
  <fault id="as-drops-location" node="as" rule="as.detect.marks"
         case="as/detects-emergency-call">Removes Geolocation.</fault>
  <fault id="as-serves-roamer" node="as" rule="as.non-roaming-only"
         case="as/roamer-not-served">Does not check where the user is.</fault>
  <fault id="as-omits-priority" node="as" rule="as.priority.marking"
         case="as/priority-marked">Adds no Resource-Priority.</fault>
  <fault id="as-omits-attestation" node="as" rule="as.identity.attestation"
         case="as/number-attested">Attests nothing.</fault>
  <fault id="as-no-failover" node="as" rule="as.forward.failover"
         case="as/failover-after-480">Never tries the second E-CSCF.</fault>
  <fault id="as-diverts-callback" node="as" rule="as.callback.no-diversion"
         case="as/callback-not-diverted">Diverts a callback like any call.</fault>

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
  <fault id="e-cscf-omits-ioi" node="e-cscf" rule="e-cscf.charging.request"
         case="e-cscf/charging-towards-bgcf">Adds no orig-ioi.</fault>
  <fault id="e-cscf-relays-ioi" node="e-cscf" rule="e-cscf.charging.response"
         case="e-cscf/charging-towards-bgcf">Relays the BGCF's IOIs.</fault>
  <fault id="e-cscf-leaves-the-path" node="e-cscf" rule="e-cscf.route.record-route"
         case="e-cscf/charging-towards-psap">Adds no Record-Route.</fault>
  <fault id="e-cscf-omits-non-dialable-number" node="e-cscf" rule="e-cscf.identity.non-dialable"
         case="e-cscf/non-dialable-number">Leaves the caller without a number.</fault>
  <fault id="e-cscf-omits-cpc" node="e-cscf" rule="e-cscf.identity.cpc"
         case="e-cscf/calling-party-category">Adds no category.</fault>
  <fault id="e-cscf-reveals-identity" node="e-cscf" rule="e-cscf.identity.privacy"
         case="e-cscf/privacy-withholds-identity">Withholds the location, but not the identity.</fault>
  <fault id="e-cscf-drops-long-contact" node="e-cscf" rule="e-cscf.route.by-lrf"
         case="e-cscf/long-contact-from-lrf">Passes over a Contact of more than 16 kB.</fault>
  <fault id="e-cscf-refuses-msc" node="e-cscf" rule="e-cscf.msc.accepts"
         case="e-cscf/call-from-msc">Answers 403 to an MSC server.</fault>
  <fault id="e-cscf-skips-eatf" node="e-cscf" rule="e-cscf.eatf.anchor"
         case="e-cscf/anchored-at-eatf">Has no call anchored.</fault>
  <fault id="e-cscf-relays-ecs-redirect" node="e-cscf" rule="e-cscf.route.via-ecs"
         case="e-cscf/ecs-redirects">Relays the ECS's 302 to the caller.</fault>
  <fault id="e-cscf-refuses-subscription" node="e-cscf" rule="e-cscf.subscribe.accepts"
         case="e-cscf/lrf-watches-the-call">Answers 403 to its own LRF.</fault>
  <fault id="e-cscf-hides-end-of-call" node="e-cscf" rule="e-cscf.notify.dialog"
         case="e-cscf/lrf-watches-the-call">Sends no NOTIFY when the call ends.</fault>
  <fault id="e-cscf-lets-anyone-watch" node="e-cscf" rule="e-cscf.subscribe.refuses"
         case="e-cscf/ue-may-not-watch">Accepts any subscription.</fault>
  <fault id="e-cscf-hides-publish" node="e-cscf" rule="e-cscf.location.discovery-offer"
         case="e-cscf/current-location-discovery">Does not tell the UE that it takes PUBLISH.</fault>
  <fault id="e-cscf-notifies-without-cell" node="e-cscf" rule="e-cscf.notify.presence"
         case="e-cscf/current-location-discovery">Leaves the UE's cell out of the NOTIFY.</fault>

  <fault id="lrf-answers-302" node="lrf" rule="lrf.redirect"
         case="lrf/redirects">Redirects with 302.</fault>
  <fault id="lrf-omits-charging-vector" node="lrf" rule="lrf.charging-vector"
         case="lrf/redirects">Sends no P-Charging-Vector.</fault>
  <fault id="lrf-routes-without-leave" node="lrf" rule="lrf.route.by-service-and-location"
         case="lrf/location-not-for-routing">Routes by Geolocation although Geolocation-Routing is "no".</fault>
  <fault id="lrf-forbids-routing" node="lrf" rule="lrf.location"
         case="lrf/location-by-reference">Embeds no Geolocation-Routing.</fault>
  <fault id="lrf-loses-sdp" node="lrf" rule="lrf.location"
         case="lrf/location-by-value">Embeds a body that has the PIDF-LO alone.</fault>
  <fault id="lrf-never-subscribes" node="lrf" rule="lrf.subscribe.dialog"
         case="lrf/watches-the-dialog">Does not watch the dialog.</fault>
  <fault id="lrf-swaps-tags" node="lrf" rule="lrf.subscribe.presence"
         case="lrf/asks-for-current-location">Gives the caller's tag as local-tag.</fault>
  <fault id="lrf-skips-hss" node="lrf" rule="lrf.sh.location"
         case="lrf/asks-hss">Does not ask the HSS.</fault>

  <fault id="eatf-drops-sub-service" node="eatf" rule="eatf.anchor"
         case="eatf/anchors">Returns every call with the plain sos URN.</fault>
  <fault id="eatf-omits-features" node="eatf" rule="eatf.features"
         case="eatf/announces-transfer-while-alerting">Sends no Feature-Caps.</fault>
  <fault id="eatf-matches-by-msisdn" node="eatf" rule="eatf.transfer"
         case="eatf/transfer-of-anonymous-call">Finds only a call that has a number.</fault>
  <fault id="eatf-transfers-any-call" node="eatf" rule="eatf.transfer"
         case="eatf/transfer-of-unknown-call">Does not compare the IMEI.</fault>
  <fault id="eatf-keeps-old-media" node="eatf" rule="eatf.transfer"
         case="eatf/transfer">Offers the PSAP the UE's old media.</fault>
  <fault id="eatf-keeps-source-leg" node="eatf" rule="eatf.transfer"
         case="eatf/transfer">Never releases the old leg.</fault>
  <fault id="eatf-timer-survives-return" node="eatf" rule="eatf.transfer.cancelled"
         case="eatf/transfer-cancelled">Releases the old leg although the UE has returned to it.</fault>
  <fault id="eatf-holds-nothing" node="eatf" rule="eatf.transfer.source-lost"
         case="eatf/bearer-lost-before-transfer">Releases the PSAP's leg at once.</fault>

  <fault id="ibcf-misses-urn" node="ibcf" rule="ibcf.forward.e-cscf"
         case="ibcf/call-from-private-network">Sends an emergency call to the I-CSCF.</fault>
  <fault id="ibcf-refuses-urn" node="ibcf" rule="ibcf.forward.psap"
         case="ibcf/call-to-other-network">Answers 416 to a urn: Request-URI.</fault>
  <fault id="ibcf-screens-private-traffic" node="ibcf" rule="ibcf.private.no-detection"
         case="ibcf/private-traffic-not-screened">Sends private network traffic to the E-CSCF.</fault>
  <fault id="ibcf-takes-any-private-domain" node="ibcf" rule="ibcf.private.indication"
         case="ibcf/false-private-indication">Passes on any indication.</fault>
  <fault id="ibcf-omits-priority" node="ibcf" rule="ibcf.priority.marking"
         case="ibcf/priority-marked">Adds no Resource-Priority.</fault>
  <fault id="ibcf-trusts-any-peer" node="ibcf" rule="ibcf.screen.untrusted"
         case="ibcf/untrusted-headers">Passes on a peer's charging headers.</fault>
  <fault id="ibcf-keeps-callback-priority" node="ibcf" rule="ibcf.callback.priority"
         case="ibcf/callback-from-outside">Passes on the callback indication.</fault>

  <fault id="bgcf-removes-location" node="bgcf" rule="bgcf.forward"
         case="bgcf/call-to-pstn-psap">Removes Geolocation.</fault>
  <fault id="bgcf-cuts-number" node="bgcf" rule="bgcf.forward"
         case="bgcf/call-to-pstn-psap">Puts 112 in place of the PSAP's number.</fault>

  <fault id="mgcf-drops-location" node="mgcf" rule="mgcf.location"
         case="mgcf/location-in-iam">Puts no location in the IAM.</fault>
  <fault id="mgcf-sends-trunk-number" node="mgcf" rule="mgcf.identity"
         case="mgcf/number-in-iam">Sends its trunk's number as the caller's.</fault>
  <fault id="mgcf-acknowledges-msd" node="mgcf" rule="mgcf.ecall.no-acknowledgement"
         case="mgcf/ecall">Acknowledges an MSD that it has dropped.</fault>
  <fault id="ue-sends-no-audio" node="ue" rule="call.media"
         case="ue/audio-both-ways">Connects the call and sends no RTP.</fault>
  <fault id="ue-ignores-network-numbers" node="ue" rule="ue.detect.emergency-number"
         case="ue/number-table">Knows none of the numbers that the network lists.</fault>
  <fault id="ue-drops-service-type" node="ue" rule="ue.invite.service-type"
         case="ue/number-table">Calls the plain sos URN for every number.</fault>
  <fault id="ue-misses-callback" node="ue" rule="ue.callback.detected"
         case="ue/callback-is-recognised">Shows a callback as an ordinary call.</fault>
  <fault id="ue-refuses-callback" node="ue" rule="ue.callback.accepted"
         case="ue/callback">Is still busy after its emergency call.</fault>
  <fault id="ue-skips-emergency-registration" node="ue" rule="ue.register.before-call"
         case="ue/emergency-call">Calls on its normal registration, although the network has emergency bearers.</fault>
  <fault id="ue-sos-outside-uri" node="ue" rule="ue.register.sos-parameter"
         case="ue/emergency-call">Puts sos after the Contact's closing bracket.</fault>
  <fault id="ue-registers-ordinary-address" node="ue" rule="ue.register.contact-address"
         case="ue/emergency-connection">Names the address of its ordinary connection in the emergency Contact.</fault>
  <fault id="ue-keeps-ordinary-p-cscf" node="ue" rule="ue.register.discovered-p-cscf"
         case="ue/emergency-connection">Uses the P-CSCF of its ordinary connection.</fault>
  <fault id="ue-registers-without-card" node="ue" rule="ue.register.none-without-credentials"
         case="ue/no-card">Registers with the identity of a card that has been taken out.</fault>
  <fault id="ue-gives-up-after-refusal" node="ue" rule="ue.register.after-failure"
         case="ue/anonymous-after-403">Abandons the call when its registration is refused.</fault>
  <fault id="ue-refreshes-when-idle" node="ue" rule="ue.register.refresh"
         case="ue/registration-runs-out">Refreshes the emergency registration after the call.</fault>
  <fault id="ue-never-refreshes" node="ue" rule="ue.register.refresh"
         case="ue/refresh-while-ringing">Lets the emergency registration run out during the call.</fault>
  <fault id="ue-subscribes-after-sos" node="ue" rule="ue.register.no-reg-event"
         case="ue/emergency-call">Subscribes to the reg event after an emergency registration too.</fault>
  <fault id="ue-deregisters-after-call" node="ue" rule="ue.register.no-deregistration"
         case="ue/registration-runs-out">Removes the emergency binding when the call ends.</fault>
  <fault id="ue-registers-temporary-identity" node="ue" rule="ue.register.identity"
         case="ue/emergency-call">Registers the identity that it derives from the IMSI, although its card lists one.</fault>
  <fault id="ue-registers-without-instance" node="ue" rule="ue.register.instance-id"
         case="ue/emergency-call">Leaves its IMEI out of the emergency REGISTER.</fault>
  <fault id="ue-takes-challenge-for-refusal" node="ue" rule="ue.register.authentication"
         case="ue/registration-is-authenticated">Calls anonymously when its emergency REGISTER is challenged.</fault>
  <fault id="ue-drops-call-with-registration" node="ue" rule="ue.register.independent"
         case="ue/normal-registration-ended">Ends the emergency call when the normal registration ends.</fault>
  <fault id="ue-dials-digits" node="ue" rule="ue.invite.service-urn"
         case="ue/emergency-call">Puts the dialled number in the Request-URI.</fault>
  <fault id="ue-digits-in-to" node="ue" rule="ue.invite.to-matches"
         case="ue/emergency-call">Puts the dialled number in To.</fault>
  <fault id="ue-calls-with-unregistered-identity" node="ue" rule="ue.invite.registered-identity"
         case="ue/emergency-call">Calls with an identity that it has not registered.</fault>
  <fault id="ue-calls-with-temporary-identity" node="ue" rule="ue.invite.no-temporary-identity"
         case="ue/giba-after-420">Calls with the identity that it derives from the IMSI.</fault>
  <fault id="ue-picks-identity-without-number" node="ue" rule="ue.invite.identity-has-tel-uri"
         case="ue/emergency-call">Registers and calls with an identity that has no tel URI.</fault>
  <fault id="ue-omits-tel-uri" node="ue" rule="ue.invite.tel-uri"
         case="ue/emergency-call">Does not supply its tel URI.</fault>
  <fault id="ue-ignores-gruu" node="ue" rule="ue.invite.gruu"
         case="ue/public-gruu-on-normal-registration">Gives its address as Contact, although it has a public GRUU.</fault>
  <fault id="ue-omits-cell" node="ue" rule="ue.invite.access-network"
         case="ue/call-without-location">Names the access type and no cell.</fault>
  <fault id="ue-omits-cellular-network" node="ue" rule="ue.invite.cellular-network"
         case="ue/wlan-names-last-cell">Does not name its last cell on untrusted WLAN.</fault>
  <fault id="ue-omits-location" node="ue" rule="ue.invite.location"
         case="ue/call-with-location">Keeps its position to itself.</fault>
  <fault id="ue-omits-location-routing" node="ue" rule="ue.invite.location-routing"
         case="ue/call-with-location">Sends Geolocation without Geolocation-Routing.</fault>
  <fault id="ue-omits-recv-info" node="ue" rule="ue.invite.location-discovery"
         case="ue/location-on-request">Does not offer the info package for location requests.</fault>
  <fault id="ue-hides-instance" node="ue" rule="ue.invite.instance-id"
         case="ue/instance-for-transfer">Leaves out the IMEI that a transfer to CS needs.</fault>
  <fault id="ue-accepts-only-sdp" node="ue" rule="ue.invite.accept"
         case="ue/emergency-call">Does not list the 3GPP XML body in Accept.</fault>
  <fault id="ue-offers-end-to-end-srtp" node="ue" rule="ue.invite.no-media-security"
         case="ue/emergency-call">Offers end-to-end media security.</fault>
  <fault id="ue-sets-calling-category" node="ue" rule="ue.invite.no-network-marks"
         case="ue/emergency-call">Puts cpc=emergency on its own tel URI.</fault>
  <fault id="ue-anonymous-names-user" node="ue" rule="ue.anonymous.from"
         case="ue/limited-service">Puts its IMSI in the From of an unregistered call.</fault>
  <fault id="ue-anonymous-without-imei" node="ue" rule="ue.anonymous.equipment-id"
         case="ue/no-card">Leaves its IMEI out of an unregistered call.</fault>
  <fault id="ue-anonymous-wrong-via" node="ue" rule="ue.anonymous.via"
         case="ue/no-card">Names another address than its own in Via, with no rport.</fault>
  <fault id="ue-anonymous-without-route" node="ue" rule="ue.anonymous.route"
         case="ue/no-card">Sends an unregistered call with no Route.</fault>
  <fault id="ue-repeats-anonymous-call" node="ue" rule="ue.anonymous.no-retry"
         case="ue/anonymous-call-refused">Tries a refused anonymous call again in the same network.</fault>
  <fault id="ue-ignores-380" node="ue" rule="ue.380.retry"
         case="ue/380-to-ims">Takes a 380 for the end of the call.</fault>
  <fault id="ue-forgets-380-service" node="ue" rule="ue.380.same-service"
         case="ue/380-to-ims">Retries with the plain sos URN, whatever the 380 names.</fault>
  <fault id="ue-ignores-registration-action" node="ue" rule="ue.380.registration-required"
         case="ue/380-on-normal-registration">Retries on its normal registration when told to register for emergency.</fault>
  <fault id="ue-trusts-any-380" node="ue" rule="ue.380.untrusted"
         case="ue/380-untrusted">Does not check who sent a 380.</fault>
  <fault id="ue-stays-in-ps-after-380" node="ue" rule="ue.380.cs-first"
         case="ue/380-cs-first">Retries over IMS although CS is there.</fault>
  <fault id="ue-always-emergency-setup" node="ue" rule="ue.380.cs-call-type"
         case="ue/380-country-specific-to-cs">Makes a CS emergency call after any 380.</fault>
  <fault id="ue-drops-type-of-cs-number" node="ue" rule="ue.380.cs-number-list"
         case="ue/380-number-list">Recognises a number from the CS network's list, and drops its category.</fault>
  <fault id="ue-update-without-location" node="ue" rule="ue.marked.update"
         case="ue/marked-call">Sends no location when told that its call is an emergency call.</fault>
  <fault id="ue-connects-when-marked" node="ue" rule="ue.marked.no-emergency-bearer"
         case="ue/marked-call-keeps-its-bearer">Asks for an emergency connection when told that its call is an emergency call.</fault>
  <fault id="ue-ignores-network-support" node="ue" rule="ue.domain.first-attempt"
         case="ue/domain-table">Takes every network to have voice and emergency calls over IMS.</fault>
  <fault id="ue-tries-one-domain" node="ue" rule="ue.domain.second-attempt"
         case="ue/rejected-with-503">Gives up after the first domain.</fault>
  <fault id="ue-calls-through-home-network" node="ue" rule="ue.domain.serving-network"
         case="ue/roamer">Calls on its home registration while roaming.</fault>
  <fault id="ue-makes-no-room" node="ue" rule="ue.bearer.make-room"
         case="ue/makes-room">Keeps its other connections when no bearer is left.</fault>
  <fault id="ue-counts-on-fifteen-bearers" node="ue" rule="ue.bearer.assume-eight"
         case="ue/counts-on-eight-bearers">Counts on as many bearers as it supports itself.</fault>
  <fault id="ue-skips-attach" node="ue" rule="ue.bearer.attach"
         case="ue/attaches-first">Asks for a connection without attaching.</fault>
  <fault id="ue-stays-on-ordinary-connection" node="ue" rule="ue.bearer.emergency-connection"
         case="ue/emergency-connection">Registers for emergency over its ordinary connection.</fault>
  <fault id="ue-keeps-emergency-connection" node="ue" rule="ue.bearer.release"
         case="ue/connection-is-released">Keeps the emergency connection after the registration has run out.</fault>
  <fault id="ue-keeps-untrusted-connections" node="ue" rule="ue.wlan.release-connections"
         case="ue/untrusted-wlan">Keeps its other connections over untrusted access.</fault>
  <fault id="ue-uses-ordinary-epdg" node="ue" rule="ue.wlan.emergency-epdg"
         case="ue/untrusted-wlan">Selects the ePDG by its ordinary name.</fault>
  <fault id="ue-prefers-wlan" node="ue" rule="ue.wlan.last-resort"
         case="ue/wlan-is-last-resort">Calls over WLAN although 3GPP access is there.</fault>
  <fault id="ue-publishes-no-location" node="ue" rule="ue.location.on-request"
         case="ue/location-on-request">Answers a location request with an empty document, although it knows where it is.</fault>
  <fault id="ue-ecall-plain-urn" node="ue" rule="ue.ecall.urn"
         case="ue/ecall-manual">Makes an eCall to the plain sos URN.</fault>
  <fault id="ue-msd-wrong-trigger" node="ue" rule="ue.ecall.msd"
         case="ue/ecall-automatic">Says in the MSD that an automatic eCall is a manual one, and the reverse.</fault>
  <fault id="ue-cuts-msd-update" node="ue" rule="ue.ecall.msd-update"
         case="ue/ecall-manual-new-msd">Sends half of an updated MSD.</fault>
  <fault id="ue-ecall-without-category" node="ue" rule="ue.ecall.cs-category"
         case="ue/ecall-manual-486">Makes a CS eCall with no category bit.</fault>
</faults>
