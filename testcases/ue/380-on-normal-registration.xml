<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-on-normal-registration" under-test="ue" tags="registration">
  <purpose>On an access without emergency bearers the UE calls over its normal registration, and is sent back to
    register.</purpose>
  <party role="ue">
    <start access="fixed"/>
    <dial number="112">
      <alternative-service service="urn:service:sos" action="emergency-registration"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.registration-required"/>
  <proves rule="ue.380.retry"/>
</case>
