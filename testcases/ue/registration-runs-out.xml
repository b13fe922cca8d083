<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/registration-runs-out" under-test="ue" tags="registration">
  <purpose>The call ends early, and the UE lets the emergency registration run out.</purpose>
  <official access="e-utran">34.229-1 19.5.10</official>
  <party role="ue">
    <start/>
    <dial number="112">
      <registration seconds="100"/>
    </dial>
    <wait seconds="20"/>
    <hang-up/>
    <wait seconds="85"/>
  </party>
  <proves rule="ue.register.refresh"/>
  <proves rule="ue.register.no-deregistration"/>
  <proves rule="ue.invite.service-urn"/>
</case>
