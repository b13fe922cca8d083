<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="lrf/watches-the-dialog" under-test="lrf">
  <purpose>The LRF gives a reference, and has to learn when the call ends.</purpose>
  <requires key="lrf.subscribes" value="dialog"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" end="hold"/>
  </party>
  <proves rule="lrf.subscribe.dialog"/>
</case>
