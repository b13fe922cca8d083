<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/anonymous-call-refused" under-test="ue" tags="anonymous">
  <purpose>An anonymous call that the network refuses is not tried there again.</purpose>
  <party role="ue">
    <start card="false"/>
    <dial number="112" until="quiet">
      <refuse status="403"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.anonymous.no-retry"/>
</case>
