<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/normal-registration-ended" under-test="ue" tags="registration">
  <purpose>The network ends the normal registration, and the emergency call goes on.</purpose>
  <official access="e-utran">34.229-1 19.5.9</official>
  <official access="nr">34.229-5 10.14</official>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <end-registration/>
    <wait seconds="5"/>
    <release/>
  </party>
  <proves rule="ue.register.independent"/>
</case>
