<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/ecs-proxies" under-test="e-cscf">
  <purpose>The ECS sends the call on to the MGCF itself.</purpose>
  <requires key="e-cscf.via_ecs" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="ecs">
    <proxy/>
  </party>
  <proves rule="e-cscf.route.via-ecs"/>
  <proves rule="e-cscf.informs-ue"/>
</case>
