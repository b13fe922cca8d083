<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/under-overload" under-test="p-cscf" tags="load registration">
  <purpose>UEs register for emergency and call, while ordinary calls rise until the P-CSCF sheds them.</purpose>
  <overload sipp="ue/ordinary-call.xml"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <proves rule="p-cscf.priority.under-load"/>
</case>
