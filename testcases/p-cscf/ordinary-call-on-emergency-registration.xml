<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/ordinary-call-on-emergency-registration" under-test="p-cscf" tags="registration">
  <purpose>A UE makes an ordinary call over its emergency registration.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call dial="+9995550100"/>
  </party>
  <proves rule="p-cscf.reject.non-emergency-call"/>
</case>
