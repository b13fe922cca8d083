<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is a branch in harness/reference_ue. -->
<faults>
  <fault id="ue-sends-no-audio" rule="call.media"
         case="ue/audio-both-ways">Connects the call and sends no RTP.</fault>
  <fault id="ue-ignores-network-numbers" rule="ue.detect.emergency-number"
         case="ue/number-table">Knows none of the numbers that the network lists.</fault>
  <fault id="ue-drops-service-type" rule="ue.invite.service-type"
         case="ue/number-table">Calls the plain sos URN for every number.</fault>
  <fault id="ue-misses-callback" rule="ue.callback.detected"
         case="ue/callback-is-recognised">Shows a callback as an ordinary call.</fault>
  <fault id="ue-refuses-callback" rule="ue.callback.accepted"
         case="ue/callback">Is still busy after its emergency call.</fault>
  <fault id="ue-skips-emergency-registration" rule="ue.register.before-call"
         case="ue/emergency-call">Calls on its normal registration, although the network has emergency bearers.</fault>
  <fault id="ue-sos-outside-uri" rule="ue.register.sos-parameter"
         case="ue/emergency-call">Puts sos after the Contact's closing bracket.</fault>
  <fault id="ue-registers-ordinary-address" rule="ue.register.contact-address"
         case="ue/emergency-connection">Names the address of its ordinary connection in the emergency Contact.</fault>
  <fault id="ue-keeps-ordinary-p-cscf" rule="ue.register.discovered-p-cscf"
         case="ue/emergency-connection">Uses the P-CSCF of its ordinary connection.</fault>
  <fault id="ue-registers-without-card" rule="ue.register.none-without-credentials"
         case="ue/no-card">Registers with the identity of a card that has been taken out.</fault>
  <fault id="ue-gives-up-after-refusal" rule="ue.register.after-failure"
         case="ue/anonymous-after-403">Abandons the call when its registration is refused.</fault>
  <fault id="ue-refreshes-when-idle" rule="ue.register.refresh"
         case="ue/registration-runs-out">Refreshes the emergency registration after the call.</fault>
  <fault id="ue-never-refreshes" rule="ue.register.refresh"
         case="ue/refresh-while-ringing">Lets the emergency registration run out during the call.</fault>
  <fault id="ue-subscribes-after-sos" rule="ue.register.no-reg-event"
         case="ue/emergency-call">Subscribes to the reg event after an emergency registration too.</fault>
  <fault id="ue-deregisters-after-call" rule="ue.register.no-deregistration"
         case="ue/registration-runs-out">Removes the emergency binding when the call ends.</fault>
  <fault id="ue-registers-temporary-identity" rule="ue.register.identity"
         case="ue/emergency-call">Registers the identity that it derives from the IMSI, although its card lists one.</fault>
  <fault id="ue-registers-without-instance" rule="ue.register.instance-id"
         case="ue/emergency-call">Leaves its IMEI out of the emergency REGISTER.</fault>
  <fault id="ue-takes-challenge-for-refusal" rule="ue.register.authentication"
         case="ue/registration-is-authenticated">Calls anonymously when its emergency REGISTER is challenged.</fault>
  <fault id="ue-drops-call-with-registration" rule="ue.register.independent"
         case="ue/normal-registration-ended">Ends the emergency call when the normal registration ends.</fault>
  <fault id="ue-dials-digits" rule="ue.invite.service-urn"
         case="ue/emergency-call">Puts the dialled number in the Request-URI.</fault>
  <fault id="ue-digits-in-to" rule="ue.invite.to-matches"
         case="ue/emergency-call">Puts the dialled number in To.</fault>
  <fault id="ue-calls-with-unregistered-identity" rule="ue.invite.registered-identity"
         case="ue/emergency-call">Calls with an identity that it has not registered.</fault>
  <fault id="ue-calls-with-temporary-identity" rule="ue.invite.no-temporary-identity"
         case="ue/giba-after-420">Calls with the identity that it derives from the IMSI.</fault>
  <fault id="ue-picks-identity-without-number" rule="ue.invite.identity-has-tel-uri"
         case="ue/emergency-call">Registers and calls with an identity that has no tel URI.</fault>
  <fault id="ue-omits-tel-uri" rule="ue.invite.tel-uri"
         case="ue/emergency-call">Does not supply its tel URI.</fault>
  <fault id="ue-ignores-gruu" rule="ue.invite.gruu"
         case="ue/public-gruu-on-normal-registration">Gives its address as Contact, although it has a public GRUU.</fault>
  <fault id="ue-omits-cell" rule="ue.invite.access-network"
         case="ue/call-without-location">Names the access type and no cell.</fault>
  <fault id="ue-omits-cellular-network" rule="ue.invite.cellular-network"
         case="ue/wlan-names-last-cell">Does not name its last cell on untrusted WLAN.</fault>
  <fault id="ue-omits-location" rule="ue.invite.location"
         case="ue/call-with-location">Keeps its position to itself.</fault>
  <fault id="ue-omits-location-routing" rule="ue.invite.location-routing"
         case="ue/call-with-location">Sends Geolocation without Geolocation-Routing.</fault>
  <fault id="ue-omits-recv-info" rule="ue.invite.location-discovery"
         case="ue/location-on-request">Does not offer the info package for location requests.</fault>
  <fault id="ue-hides-instance" rule="ue.invite.instance-id"
         case="ue/instance-for-transfer">Leaves out the IMEI that a transfer to CS needs.</fault>
  <fault id="ue-accepts-only-sdp" rule="ue.invite.accept"
         case="ue/emergency-call">Does not list the 3GPP XML body in Accept.</fault>
  <fault id="ue-offers-end-to-end-srtp" rule="ue.invite.no-media-security"
         case="ue/emergency-call">Offers end-to-end media security.</fault>
  <fault id="ue-sets-calling-category" rule="ue.invite.no-network-marks"
         case="ue/emergency-call">Puts cpc=emergency on its own tel URI.</fault>
  <fault id="ue-anonymous-names-user" rule="ue.anonymous.from"
         case="ue/limited-service">Puts its IMSI in the From of an unregistered call.</fault>
  <fault id="ue-anonymous-without-imei" rule="ue.anonymous.equipment-id"
         case="ue/no-card">Leaves its IMEI out of an unregistered call.</fault>
  <fault id="ue-anonymous-wrong-via" rule="ue.anonymous.via"
         case="ue/no-card">Names another address than its own in Via, with no rport.</fault>
  <fault id="ue-anonymous-without-route" rule="ue.anonymous.route"
         case="ue/no-card">Sends an unregistered call with no Route.</fault>
  <fault id="ue-repeats-anonymous-call" rule="ue.anonymous.no-retry"
         case="ue/anonymous-call-refused">Tries a refused anonymous call again in the same network.</fault>
  <fault id="ue-ignores-380" rule="ue.380.retry"
         case="ue/380-to-ims">Takes a 380 for the end of the call.</fault>
  <fault id="ue-forgets-380-service" rule="ue.380.same-service"
         case="ue/380-to-ims">Retries with the plain sos URN, whatever the 380 names.</fault>
  <fault id="ue-ignores-registration-action" rule="ue.380.registration-required"
         case="ue/380-on-normal-registration">Retries on its normal registration when told to register for emergency.</fault>
  <fault id="ue-trusts-any-380" rule="ue.380.untrusted"
         case="ue/380-untrusted">Does not check who sent a 380.</fault>
  <fault id="ue-stays-in-ps-after-380" rule="ue.380.cs-first"
         case="ue/380-cs-first">Retries over IMS although CS is there.</fault>
  <fault id="ue-always-emergency-setup" rule="ue.380.cs-call-type"
         case="ue/380-country-specific-to-cs">Makes a CS emergency call after any 380.</fault>
  <fault id="ue-drops-type-of-cs-number" rule="ue.380.cs-number-list"
         case="ue/380-number-list">Recognises a number from the CS network's list, and drops its category.</fault>
  <fault id="ue-update-without-location" rule="ue.marked.update"
         case="ue/marked-call">Sends no location when told that its call is an emergency call.</fault>
  <fault id="ue-connects-when-marked" rule="ue.marked.no-emergency-bearer"
         case="ue/marked-call-keeps-its-bearer">Asks for an emergency connection when told that its call is an emergency call.</fault>
  <fault id="ue-ignores-network-support" rule="ue.domain.first-attempt"
         case="ue/domain-table">Takes every network to have voice and emergency calls over IMS.</fault>
  <fault id="ue-tries-one-domain" rule="ue.domain.second-attempt"
         case="ue/rejected-with-503">Gives up after the first domain.</fault>
  <fault id="ue-calls-through-home-network" rule="ue.domain.serving-network"
         case="ue/roamer">Calls on its home registration while roaming.</fault>
  <fault id="ue-makes-no-room" rule="ue.bearer.make-room"
         case="ue/makes-room">Keeps its other connections when no bearer is left.</fault>
  <fault id="ue-counts-on-fifteen-bearers" rule="ue.bearer.assume-eight"
         case="ue/counts-on-eight-bearers">Counts on as many bearers as it supports itself.</fault>
  <fault id="ue-skips-attach" rule="ue.bearer.attach"
         case="ue/attaches-first">Asks for a connection without attaching.</fault>
  <fault id="ue-stays-on-ordinary-connection" rule="ue.bearer.emergency-connection"
         case="ue/emergency-connection">Registers for emergency over its ordinary connection.</fault>
  <fault id="ue-keeps-emergency-connection" rule="ue.bearer.release"
         case="ue/connection-is-released">Keeps the emergency connection after the registration has run out.</fault>
  <fault id="ue-keeps-untrusted-connections" rule="ue.wlan.release-connections"
         case="ue/untrusted-wlan">Keeps its other connections over untrusted access.</fault>
  <fault id="ue-uses-ordinary-epdg" rule="ue.wlan.emergency-epdg"
         case="ue/untrusted-wlan">Selects the ePDG by its ordinary name.</fault>
  <fault id="ue-prefers-wlan" rule="ue.wlan.last-resort"
         case="ue/wlan-is-last-resort">Calls over WLAN although 3GPP access is there.</fault>
  <fault id="ue-publishes-no-location" rule="ue.location.on-request"
         case="ue/location-on-request">Answers a location request with an empty document, although it knows where it is.</fault>
  <fault id="ue-ecall-plain-urn" rule="ue.ecall.urn"
         case="ue/ecall-manual">Makes an eCall to the plain sos URN.</fault>
  <fault id="ue-msd-wrong-trigger" rule="ue.ecall.msd"
         case="ue/ecall-automatic">Says in the MSD that an automatic eCall is a manual one, and the reverse.</fault>
  <fault id="ue-cuts-msd-update" rule="ue.ecall.msd-update"
         case="ue/ecall-manual-new-msd">Sends half of an updated MSD.</fault>
  <fault id="ue-leaves-ampersand-in-xml" rule="message.xml"
         case="ue/ecall-unknown-data">Does not escape an ampersand in its control block.</fault>
  <fault id="ue-forgets-msd-part" rule="message.msd"
         case="ue/ecall-automatic">Announces an MSD in Call-Info, and leaves its part out.</fault>
  <fault id="ue-names-cell-only-once" rule="ue.invite.access-network"
         case="ue/emergency-call">Leaves P-Access-Network-Info out of its BYE.</fault>
  <fault id="ue-ecall-without-category" rule="ue.ecall.cs-category"
         case="ue/ecall-manual-486">Makes a CS eCall with no category bit.</fault>
</faults>
