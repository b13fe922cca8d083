<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/passes-on-the-call" under-test="s-cscf" tags="location">
  <purpose>An emergency call crosses the S-CSCF with the caller's number, cell and location.</purpose>
  <requires key="p-cscf.route_via_s_cscf" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="circle" second-location="true"/>
  </party>
  <proves rule="call.headers-preserved"/>
  <proves rule="call.body-preserved"/>
  <proves rule="call.relayed"/>
</case>
