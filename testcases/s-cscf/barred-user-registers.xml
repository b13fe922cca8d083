<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/barred-user-registers" under-test="s-cscf" tags="registration">
  <purpose>A barred user registers for emergency.</purpose>
  <party role="ue" barred="true">
    <register emergency="true"/>
  </party>
  <proves rule="s-cscf.register.ignores-barring"/>
</case>
