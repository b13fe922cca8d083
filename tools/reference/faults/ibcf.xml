<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in ibcf.cfg. -->
<faults>
  <fault id="ibcf-misses-urn" rule="ibcf.forward.e-cscf"
         case="ibcf/call-from-private-network">Sends an emergency call to the I-CSCF.</fault>
  <fault id="ibcf-refuses-urn" rule="ibcf.forward.psap"
         case="ibcf/call-to-other-network">Answers 416 to a urn: Request-URI.</fault>
  <fault id="ibcf-screens-private-traffic" rule="ibcf.private.no-detection"
         case="ibcf/private-traffic-not-screened">Sends private network traffic to the E-CSCF.</fault>
  <fault id="ibcf-takes-any-private-domain" rule="ibcf.private.indication"
         case="ibcf/false-private-indication">Passes on any indication.</fault>
  <fault id="ibcf-omits-priority" rule="ibcf.priority.marking"
         case="ibcf/priority-marked">Adds no Resource-Priority.</fault>
  <fault id="ibcf-trusts-any-peer" rule="ibcf.screen.untrusted"
         case="ibcf/untrusted-headers">Passes on a peer's charging headers.</fault>
  <fault id="ibcf-keeps-callback-priority" rule="ibcf.callback.priority"
         case="ibcf/callback-from-outside">Passes on the callback indication.</fault>
</faults>
