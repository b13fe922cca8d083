<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-call-type-table" under-test="ue">
  <purpose>After a 380, the CS call is TS11 or TS12 as its Contact dictates.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <!-- No service is named: a normal call. -->
    <start cs="true" ems="false"/>
    <dial number="+9995550100">
      <alternative-service/>
    </dial>
    <hang-up/>
    <!-- The plain service, and each that has a category: an emergency call. -->
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos"/>
    </dial>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.police"/>
    </dial>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.ambulance"/>
    </dial>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.fire"/>
    </dial>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.marine"/>
    </dial>
    <hang-up/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.mountain"/>
    </dial>
    <hang-up/>
    <!-- A service without a category: a normal call. -->
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos.gas"/>
    </dial>
    <hang-up/>
    <!-- CS has no emergency call set-up: a normal call. -->
    <start cs="true" ems="false" ts12="false"/>
    <dial number="+9995550100">
      <alternative-service service="urn:service:sos"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.cs-call-type"/>
  <proves rule="ue.380.retry"/>
</case>
