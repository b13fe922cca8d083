<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/enlf-asked-at-registration" under-test="p-cscf" tags="registration">
  <purpose>A roamer registers, and the visited network's lists are needed for its call.</purpose>
  <requires key="spec.options" value="enlf"/>
  <requires key="enlf.addresses"/>
  <party role="ue" visited="2">
    <register/>
    <call dial-from="visited"/>
  </party>
  <proves rule="p-cscf.enlf.retrieves-lists"/>
  <proves rule="p-cscf.detect.visited-numbers"/>
</case>
