<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/visited-number" under-test="p-cscf" tags="roaming">
  <purpose>A home-routed roamer dials a number that is an emergency number only in the visited country.</purpose>
  <party role="ue" visited="1">
    <register/>
    <call dial-from="visited"/>
  </party>
  <proves rule="p-cscf.detect.visited-numbers"/>
  <proves rule="p-cscf.380.body"/>
</case>
