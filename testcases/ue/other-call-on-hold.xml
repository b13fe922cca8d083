<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/other-call-on-hold" under-test="ue">
  <purpose>The user holds an ordinary call, makes an emergency call, and resumes the first.</purpose>
  <official access="e-utran">34.229-1 19.1.5</official>
  <official access="nr">34.229-5 10.3</official>
  <requires key="ue.capabilities" value="hold"/>
  <requires key="ue.capabilities" value="preconditions"/>
  <party role="ue">
    <start/>
    <dial number="+9995550100"/>
    <hold/>
    <dial number="112"/>
    <hang-up/>
    <resume/>
    <hang-up/>
  </party>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.register.sos-parameter"/>
  <proves rule="ue.invite.service-urn"/>
</case>
