<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/enlf-down" under-test="p-cscf">
  <purpose>The ENLF does not answer. The roamer can still register, and 112 is still detected.</purpose>
  <requires key="spec.options" value="enlf"/>
  <requires key="enlf.addresses"/>
  <party role="ue" roaming="true">
    <register/>
    <call dial-for="urn:service:sos"/>
  </party>
  <party role="enlf">
    <ignore/>
  </party>
  <proves rule="p-cscf.reject.roaming-at-home"/>
</case>
