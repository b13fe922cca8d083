<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/passes-on-the-call" under-test="e-cscf" tags="location">
  <purpose>A call crosses the E-CSCF whole, and so do the PSAP's UPDATE and BYE.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="circle" end="wait"/>
  </party>
  <party role="psap">
    <answer refresh="true" hang-up="true"/>
  </party>
  <proves rule="call.headers-preserved"/>
  <proves rule="call.body-preserved"/>
  <proves rule="call.relayed"/>
</case>
