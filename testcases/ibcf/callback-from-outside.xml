<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ibcf/callback-from-outside" under-test="ibcf" tags="callback">
  <purpose>A call from outside claims to be a PSAP callback.</purpose>
  <requires key="ibcf.removes_callback_priority" value="true"/>
  <party role="psap">
    <callback to="user"/>
  </party>
  <proves rule="ibcf.callback.priority"/>
</case>
