<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="as/roamer-not-served" under-test="as" tags="roaming">
  <purpose>A user abroad dials that number.</purpose>
  <party role="ue" roaming="true">
    <register/>
    <call dial-from="as"/>
  </party>
  <proves rule="as.non-roaming-only"/>
</case>
