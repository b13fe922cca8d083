<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/numbers-without-card" under-test="ue">
  <purpose>Without a card, the UE knows six more numbers.</purpose>
  <party role="ue">
    <start card="false"/>
    <dial number="000"/>
    <hang-up/>
    <dial number="08"/>
    <hang-up/>
    <dial number="110"/>
    <hang-up/>
    <dial number="999"/>
    <hang-up/>
    <dial number="118"/>
    <hang-up/>
    <dial number="119"/>
    <hang-up/>
  </party>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
