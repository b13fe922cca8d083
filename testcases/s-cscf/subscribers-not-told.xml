<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/subscribers-not-told" under-test="s-cscf">
  <purpose>A user who watches its own registrations registers for emergency.</purpose>
  <party role="ue">
    <register/>
    <subscribe event="reg"/>
    <register emergency="true"/>
  </party>
  <proves rule="s-cscf.register.no-notification"/>
</case>
