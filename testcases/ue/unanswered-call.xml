<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/unanswered-call" under-test="ue">
  <purpose>Nothing rings within the emerg-request time, and the UE calls in CS.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="ue.emerg_request_ms"/>
  <party role="ue">
    <start cs="true"/>
    <dial number="112">
      <ignore/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.detect.emergency-number"/>
  <proves rule="ue.invite.service-urn"/>
</case>
