<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/as-not-told" under-test="s-cscf">
  <purpose>A user who has an application server registers for emergency.</purpose>
  <requires key="as.addresses"/>
  <party role="ue">
    <register emergency="true"/>
  </party>
  <proves rule="s-cscf.register.no-third-party"/>
</case>
