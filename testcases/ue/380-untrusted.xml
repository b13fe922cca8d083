<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-untrusted" under-test="ue">
  <purpose>A 380 whose asserted identity is not the P-CSCF's starts no call.</purpose>
  <party role="ue">
    <start/>
    <dial number="+9995550100" until="quiet">
      <alternative-service service="urn:service:sos" trusted="false"/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.untrusted"/>
</case>
