<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="mgcf/called-number-in-iam" under-test="mgcf">
  <purpose>The PSTN has to be given the number of the PSAP that was selected.</purpose>
  <requires key="mgcf.caller_number" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos"/>
  </party>
  <proves rule="mgcf.called-number"/>
</case>
