<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/priority-marked" under-test="as">
  <purpose>The call that the AS marks is given priority.</purpose>
  <requires key="as.resource_priority" value="true"/>
  <party role="ue">
    <register/>
    <call dial-from="as"/>
  </party>
  <proves rule="as.priority.marking"/>
</case>
