<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/enlf-failing" under-test="p-cscf">
  <purpose>The ENLF answers 503. The roamer can still register, and 112 is still detected.</purpose>
  <requires key="spec.options" value="enlf"/>
  <requires key="enlf.addresses"/>
  <party role="ue" roaming="true">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <party role="enlf">
    <refuse status="503"/>
  </party>
  <proves rule="p-cscf.reject.roaming-at-home"/>
</case>
