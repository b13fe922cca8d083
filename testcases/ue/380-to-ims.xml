<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-to-ims" under-test="ue">
  <purpose>A 380 names the ambulance and asks for emergency registration. The UE registers and calls that
    URN.</purpose>
  <official access="e-utran">34.229-1 19.3.3</official>
  <party role="ue">
    <start/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.ambulance" action="emergency-registration"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.retry"/>
  <proves rule="ue.380.same-service"/>
  <proves rule="ue.380.registration-required"/>
</case>
