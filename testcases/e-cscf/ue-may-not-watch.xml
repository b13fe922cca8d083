<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/ue-may-not-watch" under-test="e-cscf">
  <purpose>A UE subscribes to the dialog of an emergency call, and to a location that was not offered.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
    <subscribe event="dialog"/>
    <subscribe event="presence"/>
  </party>
  <proves rule="e-cscf.subscribe.refuses"/>
</case>
