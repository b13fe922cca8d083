<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/ordinary-message-on-emergency-registration" under-test="p-cscf" tags="registration">
  <purpose>A UE sends an ordinary text message over its emergency registration.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call dial="+9995550100" method="message"/>
  </party>
  <proves rule="p-cscf.reject.non-emergency-call"/>
</case>
