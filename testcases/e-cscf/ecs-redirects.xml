<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/ecs-redirects" under-test="e-cscf">
  <purpose>The ECS redirects the call to an ESRN.</purpose>
  <requires key="e-cscf.via_ecs" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point"/>
  </party>
  <party role="ecs">
    <redirect>
      <target to="esrn" reference="true"/>
    </redirect>
  </party>
  <proves rule="e-cscf.route.via-ecs"/>
  <proves rule="call.answered"/>
</case>
