<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in i-cscf.cfg. -->
<faults>
  <fault id="i-cscf-omits-emergency-flag" rule="i-cscf.register.emergency-flag"
         case="i-cscf/emergency-registration">Sends its UAR without UAR-Flags.</fault>
  <fault id="i-cscf-keeps-request-uri" rule="i-cscf.register.forwards"
         case="i-cscf/emergency-registration">Does not put the S-CSCF in the Request-URI.</fault>
</faults>
