<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/no-card" under-test="ue">
  <purpose>A UE without a card calls at once, and anonymously.</purpose>
  <official access="e-utran">34.229-1 19.4.1</official>
  <party role="ue">
    <start card="false"/>
    <dial number="112"/>
    <hang-up/>
  </party>
  <proves rule="ue.register.none-without-credentials"/>
  <proves rule="ue.invite.service-urn"/>
  <proves rule="ue.anonymous.from"/>
  <proves rule="ue.anonymous.equipment-id"/>
  <proves rule="ue.anonymous.via"/>
  <proves rule="ue.anonymous.route"/>
</case>
