<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/reg-event-refused" under-test="s-cscf">
  <purpose>The UE subscribes to the reg event from its emergency contact.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <subscribe event="reg"/>
  </party>
  <proves rule="s-cscf.register.no-reg-event"/>
</case>
