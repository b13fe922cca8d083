<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-country-specific-to-cs" under-test="ue">
  <purpose>On a network without emergency bearers, a call gets a 380 that names
    urn:service:sos.country-specific.xy.567. In CS the UE makes a normal call, as CS has no category for that
    service.</purpose>
  <official access="e-utran">34.229-1 19.3.2b</official>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <start cs="true" ems="false"/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.country-specific.xy.567"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.retry"/>
  <proves rule="ue.380.cs-call-type"/>
</case>
