<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/anonymous-call" under-test="p-cscf" tags="anonymous">
  <purpose>A UE without credentials calls at once, with its location.</purpose>
  <requires key="p-cscf.anonymous_calls" value="true"/>
  <party role="ue">
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="p-cscf.forward.anonymous"/>
  <proves rule="call.body-preserved"/>
  <proves rule="message.syntax"/>
  <proves rule="message.service-urn"/>
  <proves rule="message.multipart"/>
  <proves rule="message.sdp"/>
  <proves rule="message.geolocation"/>
  <proves rule="message.pidf-lo"/>
</case>
