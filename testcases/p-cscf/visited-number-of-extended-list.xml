<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/visited-number-of-extended-list" under-test="p-cscf" tags="roaming">
  <purpose>The number is in the extended list of the visited network.</purpose>
  <party role="ue" visited="1">
    <register/>
    <call dial-from="visited-extended"/>
  </party>
  <proves rule="p-cscf.detect.visited-numbers"/>
</case>
