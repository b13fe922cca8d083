<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="s-cscf/no-service-route" under-test="s-cscf">
  <purpose>Emergency calls bypass the S-CSCF, so it gives no route to itself.</purpose>
  <requires key="p-cscf.route_via_s_cscf" value="false"/>
  <party role="ue">
    <register emergency="true"/>
  </party>
  <proves rule="s-cscf.register.service-route"/>
</case>
