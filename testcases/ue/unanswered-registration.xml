<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/unanswered-registration" under-test="ue" tags="registration">
  <purpose>The emergency registration gets no answer within the emerg-reg time, and the UE tries another
    way.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="ue.emerg_reg_ms"/>
  <party role="ue">
    <start cs="true"/>
    <dial number="112">
      <registration ignore="true"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.register.after-failure"/>
  <proves rule="ue.detect.emergency-number"/>
</case>
