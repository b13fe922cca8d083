<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/emergency-registration" under-test="s-cscf" tags="registration">
  <purpose>A user who has a normal registration registers for emergency, and then fetches its bindings.</purpose>
  <party role="ue">
    <register/>
    <register emergency="true"/>
    <register action="fetch"/>
  </party>
  <proves rule="s-cscf.register.challenges"/>
  <proves rule="s-cscf.register.contact"/>
  <proves rule="s-cscf.register.tel-uri"/>
  <proves rule="s-cscf.register.no-temporary-gruu"/>
  <proves rule="s-cscf.register.keeps-normal-binding"/>
</case>
