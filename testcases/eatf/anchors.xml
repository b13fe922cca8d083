<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="eatf/anchors" under-test="eatf">
  <purpose>A call comes from the E-CSCF over I4.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.police" location="point"/>
  </party>
  <proves rule="eatf.anchor"/>
  <proves rule="call.body-preserved"/>
  <proves rule="call.answered"/>
</case>
