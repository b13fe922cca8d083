<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/detects-emergency-call" under-test="as">
  <purpose>A user at home dials a number that only the AS knows.</purpose>
  <party role="ue">
    <register/>
    <call dial-from="as" location="point"/>
  </party>
  <proves rule="as.detect.marks"/>
  <proves rule="call.body-preserved"/>
</case>
