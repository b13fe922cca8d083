<?xml version="1.0" encoding="UTF-8"?>
<!-- The seeded fault "a-b" is the define FAULT_a_b in mgcf.cfg. -->
<faults>
  <fault id="mgcf-dials-112" rule="mgcf.called-number"
         case="mgcf/called-number-in-iam">Dials 112 in place of the PSAP's number.</fault>
  <fault id="mgcf-drops-location" rule="mgcf.location"
         case="mgcf/location-in-iam">Puts no location in the IAM.</fault>
  <fault id="mgcf-sends-trunk-number" rule="mgcf.identity"
         case="mgcf/number-in-iam">Sends its trunk's number as the caller's.</fault>
  <fault id="mgcf-acknowledges-msd" rule="mgcf.ecall.no-acknowledgement"
         case="mgcf/ecall">Acknowledges an MSD that it has dropped.</fault>
</faults>
