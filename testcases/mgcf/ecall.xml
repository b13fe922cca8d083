<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="mgcf/ecall" under-test="mgcf" tags="ecall">
  <purpose>An eCall with an MSD goes to a PSAP in the PSTN.</purpose>
  <requires key="under_test" not="e-cscf"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.ecall.automatic" ecall-data="true"/>
  </party>
  <proves rule="mgcf.ecall.no-acknowledgement"/>
  <proves rule="call.answered"/>
</case>
