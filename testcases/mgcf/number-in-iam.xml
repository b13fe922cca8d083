<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="mgcf/number-in-iam" under-test="mgcf">
  <purpose>The caller's number has to reach the PSAP.</purpose>
  <requires key="mgcf.caller_number" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="mgcf.identity"/>
</case>
