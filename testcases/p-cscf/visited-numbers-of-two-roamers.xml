<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/visited-numbers-of-two-roamers" under-test="p-cscf" tags="roaming">
  <purpose>Two roamers are in different countries, and each dials its own country's number and the other's.</purpose>
  <party role="ue" visited="1">
    <register/>
  </party>
  <party role="ue" user="2" visited="2">
    <register/>
  </party>
  <party role="ue">
    <call dial-from="visited"/>
    <call dial-from="other-visited"/>
  </party>
  <party role="ue" user="2">
    <call dial-from="visited"/>
    <call dial-from="other-visited"/>
  </party>
  <proves rule="p-cscf.detect.visited-numbers"/>
</case>
