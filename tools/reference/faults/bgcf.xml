<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in bgcf.cfg. -->
<faults>
  <fault id="bgcf-removes-location" rule="bgcf.forward"
         case="bgcf/call-to-pstn-psap">Removes Geolocation.</fault>
  <fault id="bgcf-cuts-number" rule="bgcf.forward"
         case="bgcf/call-to-pstn-psap">Puts 112 in place of the PSAP's number.</fault>
</faults>
