<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/sipp-psap-early-media" under-test="e-cscf" tags="sipp">
  <purpose>SIPp, as the PSAP, plays an announcement before it answers.</purpose>
  <requires key="spec.options" not="p-cscf-informs-ue"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="civic"/>
  </party>
  <party role="psap" sipp="psap/early-media.xml"/>
  <proves rule="e-cscf.informs-ue"/>
  <proves rule="message.sdp"/>
</case>
