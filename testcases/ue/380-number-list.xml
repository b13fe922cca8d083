<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/380-number-list" under-test="ue">
  <purpose>A number list arrives on the way to CS and has the dialled number, so the CS call is an emergency
    call.</purpose>
  <requires key="ue.capabilities" value="cs"/>
  <party role="ue">
    <start cs="true" ems="false" cs-numbers="1555=4"/>
    <dial number="1555">
      <alternative-service/>
    </dial>
    <hang-up/>
  </party>
  <proves rule="ue.380.cs-number-list"/>
  <proves rule="ue.380.cs-call-type"/>
</case>
