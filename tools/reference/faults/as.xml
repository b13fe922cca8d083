<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in as.cfg. -->
<faults>
  <fault id="as-leaves-call-unmarked" rule="as.detect.marks"
         case="as/detects-emergency-call">Sends the call on to tel:112.</fault>
  <fault id="as-drops-location" rule="as.detect.marks"
         case="as/detects-emergency-call">Removes Geolocation.</fault>
  <fault id="as-serves-roamer" rule="as.non-roaming-only"
         case="as/roamer-not-served">Does not check where the user is.</fault>
  <fault id="as-omits-priority" rule="as.priority.marking"
         case="as/priority-marked">Adds no Resource-Priority.</fault>
  <fault id="as-omits-attestation" rule="as.identity.attestation"
         case="as/number-attested">Attests nothing.</fault>
  <fault id="as-no-failover" rule="as.forward.failover"
         case="as/failover-after-480">Never tries the second E-CSCF.</fault>
  <fault id="as-diverts-callback" rule="as.callback.no-diversion"
         case="as/callback-not-diverted">Diverts a callback like any call.</fault>
</faults>
