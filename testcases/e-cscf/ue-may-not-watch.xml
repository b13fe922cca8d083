<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/ue-may-not-watch" under-test="e-cscf">
  <purpose>A UE subscribes to the dialog of an emergency call.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
    <subscribe event="dialog"/>
  </party>
  <proves rule="e-cscf.subscribe.refuses"/>
</case>
