<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-call-by-number" under-test="p-cscf" tags="anonymous">
  <purpose>A UE without credentials dials a number that it does not know to be an emergency number.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call dial-for="urn:service:sos"/>
  </party>
  <proves rule="p-cscf.detect.number"/>
  <proves rule="p-cscf.forward.anonymous"/>
</case>
