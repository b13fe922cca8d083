<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/connection-is-released" under-test="ue">
  <purpose>Once the emergency registration has run out, the UE releases its emergency PDN connection.</purpose>
  <party role="ue">
    <start ems="true"/>
    <dial number="112">
      <registration seconds="100"/>
    </dial>
    <hang-up/>
    <wait seconds="105"/>
  </party>
  <proves rule="ue.bearer.release"/>
  <proves rule="ue.invite.service-urn"/>
</case>
