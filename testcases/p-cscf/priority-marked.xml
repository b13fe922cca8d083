<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/priority-marked" under-test="p-cscf">
  <purpose>An emergency registration and a call in which the UE claims the highest priority itself.</purpose>
  <requires key="p-cscf.resource_priority" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" forged-headers="true"/>
  </party>
  <proves rule="p-cscf.priority.marking"/>
</case>
