<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in p-cscf.cfg. -->
<faults>
  <fault id="p-cscf-malformed-header" rule="message.syntax"
         case="p-cscf/anonymous-call">Adds a header whose display name has a comma and no quotes.</fault>
  <fault id="p-cscf-mangles-urn" rule="message.service-urn"
         case="p-cscf/anonymous-call">Wraps the service URN in a sip: URI.</fault>
  <fault id="p-cscf-wrong-boundary" rule="message.multipart"
         case="p-cscf/anonymous-call">Rewrites Content-Type with a boundary that the body does not use.</fault>
  <fault id="p-cscf-breaks-sdp" rule="message.sdp"
         case="p-cscf/anonymous-call">Drops the port from the m= line.</fault>
  <fault id="p-cscf-drops-content-id" rule="message.geolocation"
         case="p-cscf/anonymous-call">Loses the Content-ID that Geolocation names.</fault>
  <fault id="p-cscf-swaps-coordinates" rule="message.pidf-lo"
         case="p-cscf/anonymous-call">Puts the longitude before the latitude.</fault>
  <fault id="p-cscf-refuses-urn" rule="call.answered"
         case="p-cscf/emergency-registered-call">Answers 416 to a urn: Request-URI.</fault>
  <fault id="p-cscf-rounds-position" rule="call.body-preserved"
         case="p-cscf/anonymous-call">Rounds the position to whole degrees, which leaves it valid.</fault>
  <fault id="p-cscf-registers-any-bearer" rule="p-cscf.register.emergency-bearer-only"
         case="p-cscf/ordinary-register-on-emergency-bearer">Passes on an ordinary REGISTER from an emergency PDN connection.</fault>
  <fault id="p-cscf-subscribes-after-sos" rule="p-cscf.register.no-reg-event"
         case="p-cscf/emergency-registration">Subscribes to the reg event after an emergency registration too.</fault>
  <fault id="p-cscf-sheds-emergencies" rule="p-cscf.priority.under-load"
         case="p-cscf/under-overload">Puts emergency calls through the same rate limit as any other.</fault>
  <fault id="p-cscf-misses-number" rule="p-cscf.detect.number"
         case="p-cscf/undetected-call">Routes an emergency number as an ordinary call.</fault>
  <fault id="p-cscf-drops-sub-service" rule="p-cscf.forward.service-urn"
         case="p-cscf/undetected-police-call-let-through">Marks every call with the plain sos URN.</fault>
  <fault id="p-cscf-wrong-next-hop" rule="p-cscf.forward.next-hop"
         case="p-cscf/emergency-registered-call">Sends emergency calls to the S-CSCF, against its policy.</fault>
  <fault id="p-cscf-refuses-anonymous" rule="p-cscf.forward.anonymous"
         case="p-cscf/anonymous-call">Answers 403 to an unregistered caller.</fault>
  <fault id="p-cscf-strips-instance" rule="p-cscf.forward.anonymous"
         case="p-cscf/sipp-anonymous-call">Removes the equipment identifier from Contact.</fault>
  <fault id="p-cscf-no-failover" rule="p-cscf.forward.failover"
         case="p-cscf/failover-after-480">Never tries the second E-CSCF.</fault>
  <fault id="p-cscf-trusts-preferred-identity" rule="p-cscf.identity.validated"
         case="p-cscf/foreign-tel-uri-not-asserted">Asserts whatever tel URI the UE prefers.</fault>
  <fault id="p-cscf-keeps-forged-identity" rule="p-cscf.identity.validated"
         case="p-cscf/anonymous-caller-forges-identity">Leaves the UE's own P-Asserted-Identity in place.</fault>
  <fault id="p-cscf-omits-tel-uri" rule="p-cscf.identity.tel-uri"
         case="p-cscf/tel-uri-supplied">Asserts only the SIP identity.</fault>
  <fault id="p-cscf-serves-roamer-at-home" rule="p-cscf.reject.roaming-at-home"
         case="p-cscf/roamer-at-home-gets-380">Lets the call of a user abroad through.</fault>
  <fault id="p-cscf-skips-registration-demand" rule="p-cscf.reject.registration-required"
         case="p-cscf/inbound-roamer-must-register">Lets a roamer's marked call through on a normal registration.</fault>
  <fault id="p-cscf-380-without-action" rule="p-cscf.reject.registration-required"
         case="p-cscf/marked-call-must-register">Leaves the action out of its 380.</fault>
  <fault id="p-cscf-allows-ordinary-call" rule="p-cscf.reject.non-emergency-call"
         case="p-cscf/ordinary-call-on-emergency-registration">Routes an ordinary call over an emergency registration.</fault>
  <fault id="p-cscf-screens-only-invite" rule="p-cscf.reject.non-emergency-call"
         case="p-cscf/ordinary-message-on-emergency-registration">Routes any request but an INVITE over an emergency registration.</fault>
  <fault id="p-cscf-380-wrong-type" rule="p-cscf.380.body"
         case="p-cscf/undetected-call-rejected">Spells the type with a capital letter.</fault>
  <fault id="p-cscf-380-wrong-identity" rule="p-cscf.380.asserted-identity"
         case="p-cscf/undetected-call-rejected">Asserts another URI than the one in Path.</fault>
  <fault id="p-cscf-380-generic-service" rule="p-cscf.380.service-type"
         case="p-cscf/380-names-the-service">Puts the plain sos URN in the Contact of every 380.</fault>
  <fault id="p-cscf-relays-failure" rule="p-cscf.380.on-failure"
         case="p-cscf/undetected-call-fails-downstream">Relays the E-CSCF's failure response to the UE.</fault>
  <fault id="p-cscf-cuts-binary-part" rule="call.body-preserved"
         case="p-cscf/binary-part-preserved">Cuts a binary part at its first zero byte.</fault>
  <fault id="p-cscf-refuses-large-invite" rule="call.answered"
         case="p-cscf/invite-over-the-mtu">Answers 513 to an INVITE over 4,000 bytes.</fault>
  <fault id="p-cscf-believes-ue-cell" rule="p-cscf.screen.from-ue"
         case="p-cscf/network-headers-from-ue">Passes on a cell that the UE calls network-provided.</fault>
  <fault id="p-cscf-shows-charging" rule="p-cscf.screen.to-ue"
         case="p-cscf/stays-on-the-path">Leaves the charging headers in responses.</fault>
  <fault id="p-cscf-omits-icid" rule="p-cscf.forward.charging-vector"
         case="p-cscf/stays-on-the-path">Adds no P-Charging-Vector.</fault>
  <fault id="p-cscf-leaves-the-path" rule="p-cscf.forward.record-route"
         case="p-cscf/stays-on-the-path">Adds no Record-Route.</fault>
  <fault id="p-cscf-keeps-preferred-identity" rule="p-cscf.identity.originator"
         case="p-cscf/preferred-identity-asserted">Leaves P-Preferred-Identity in place.</fault>
  <fault id="p-cscf-keeps-gruu" rule="p-cscf.forward.gruu"
         case="p-cscf/target-refresh-to-gruu">Leaves the GRUU in the Request-URI.</fault>
  <fault id="p-cscf-ignores-keep" rule="p-cscf.response.keep-alive"
         case="p-cscf/anonymous-caller-behind-nat">Gives "keep" no value.</fault>
  <fault id="p-cscf-answers-from-other-port" rule="p-cscf.response.same-port"
         case="p-cscf/anonymous-caller-answered-from-same-port">Sends a 100 from another port.</fault>
  <fault id="p-cscf-takes-anonymous" rule="p-cscf.reject.anonymous"
         case="p-cscf/anonymous-call-forbidden">Lets an unregistered caller through, against its policy.</fault>
  <fault id="p-cscf-takes-cs-media" rule="p-cscf.reject.cs-media"
         case="p-cscf/cs-media-gets-380">Does not look at the SDP.</fault>
  <fault id="p-cscf-screens-private-traffic" rule="p-cscf.private.no-detection"
         case="p-cscf/private-traffic-not-screened">Detects emergency numbers in private network traffic.</fault>
  <fault id="p-cscf-keeps-ue-priority" rule="p-cscf.priority.marking"
         case="p-cscf/priority-marked">Leaves the UE's Resource-Priority beside its own.</fault>
  <fault id="p-cscf-prioritises-only-invite" rule="p-cscf.priority.marking"
         case="p-cscf/priority-marked">Marks no request inside the dialog.</fault>
  <fault id="p-cscf-omits-attestation" rule="p-cscf.identity.attestation"
         case="p-cscf/number-attested">Attests nothing.</fault>
  <fault id="p-cscf-does-not-inform" rule="p-cscf.informs-ue"
         case="p-cscf/informs-ue">Relays the callee's identity.</fault>
  <fault id="p-cscf-keeps-one-list" rule="p-cscf.detect.visited-numbers"
         case="p-cscf/visited-numbers-of-two-roamers">Uses the lists that it fetched last for every roamer.</fault>
  <fault id="p-cscf-never-asks-enlf" rule="p-cscf.enlf.retrieves-lists"
         case="p-cscf/enlf-asked-at-registration">Fetches no lists.</fault>
  <fault id="p-cscf-fetches-lists-late" rule="p-cscf.enlf.retrieves-lists"
         case="p-cscf/enlf-asked-at-registration">Fetches the lists only when the roamer calls.</fault>
  <fault id="p-cscf-drops-extended-list" rule="p-cscf.enlf.keeps-lists"
         case="p-cscf/enlf-lists-already-held">Keeps only the plain list.</fault>
  <fault id="p-cscf-forwards-visitor" rule="p-cscf.register.no-roaming-interface"
         case="p-cscf/no-roaming-interface-403">Sends a visitor's REGISTER on.</fault>
  <fault id="p-cscf-hides-anonymous-calls" rule="p-cscf.register.anonymous-indication"
         case="p-cscf/no-roaming-interface-anonymous-call">Refuses a visitor without a body.</fault>
  <fault id="p-cscf-giba-without-msisdn" rule="p-cscf.register.giba"
         case="p-cscf/no-roaming-interface-420">Registers the visitor without the MSISDN that the PCRF gave.</fault>
  <fault id="p-cscf-skips-identity-check" rule="p-cscf.register.giba"
         case="p-cscf/giba-with-another-imsi">Does not compare the IMSI and the IMEI with the PCRF's.</fault>
  <fault id="p-cscf-omits-service-urn" rule="p-cscf.rx.service-urn"
         case="p-cscf/rx-names-the-service">Sends an AAR without Service-URN.</fault>
  <fault id="p-cscf-sends-whole-urn-on-rx" rule="p-cscf.rx.service-urn"
         case="p-cscf/rx-names-the-service">Leaves "urn:service:" in Service-URN.</fault>
  <fault id="p-cscf-shares-resources" rule="p-cscf.rx.no-sharing"
         case="p-cscf/rx-names-the-service">Sends a sharing key.</fault>
  <fault id="p-cscf-vouches-for-ue-cell" rule="p-cscf.location.from-access"
         case="p-cscf/rx-location">Marks the UE's own cell as network-provided.</fault>
  <fault id="p-cscf-ignores-pcrf-msisdn" rule="p-cscf.identity.from-pcrf"
         case="p-cscf/rx-identities">Asserts the IMSI, but not the MSISDN.</fault>
  <fault id="p-cscf-hides-lack-of-resources" rule="p-cscf.380.no-resources"
         case="p-cscf/rx-no-resources">Answers 503 when the PCRF refuses.</fault>
  <fault id="p-cscf-invents-priority-level" rule="p-cscf.priority.marking"
         case="p-cscf/priority-marked">Marks requests with esnet.7.</fault>
  <fault id="p-cscf-380-invents-action" rule="p-cscf.380.body"
         case="p-cscf/undetected-call-rejected">Puts an action in its 380 that does not exist.</fault>
  <fault id="p-cscf-removes-geolocation" rule="call.headers-preserved"
         case="p-cscf/passes-on-the-call">Removes Geolocation from the INVITE.</fault>
  <fault id="p-cscf-removes-cell" rule="call.headers-preserved"
         case="p-cscf/passes-on-the-call">Removes the UE's P-Access-Network-Info from the INVITE.</fault>
  <fault id="p-cscf-swallows-ack-and-bye" rule="call.relayed"
         case="p-cscf/passes-on-the-call">Neither sends on nor answers the ACK and the BYE.</fault>
  <fault id="p-cscf-forgets-dialog" rule="call.relayed"
         case="p-cscf/passes-on-the-callees-requests">Answers the callee's BYE with 481.</fault>
  <fault id="p-cscf-swallows-registration-ok" rule="call.relayed"
         case="p-cscf/passes-on-the-call">Does not send on the 200 to a REGISTER.</fault>
  <fault id="p-cscf-refuses-callback" rule="p-cscf.callback.delivered"
         case="p-cscf/callback-delivered">Answers 403 to a call for a registered contact.</fault>
  <fault id="p-cscf-path-names-other-node" rule="p-cscf.register.path"
         case="p-cscf/emergency-registration">Puts the S-CSCF's address in Path.</fault>
</faults>
