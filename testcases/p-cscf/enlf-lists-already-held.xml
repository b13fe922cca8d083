<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/enlf-lists-already-held" under-test="p-cscf">
  <purpose>A second roamer comes to a network whose lists the P-CSCF holds, and both call.</purpose>
  <requires key="spec.options" value="enlf"/>
  <requires key="enlf.addresses"/>
  <party role="ue" visited="1">
    <register/>
    <call dial-from="visited"/>
  </party>
  <party role="ue" user="2" visited="1">
    <register/>
    <call dial-from="visited-extended"/>
  </party>
  <proves rule="p-cscf.enlf.keeps-lists"/>
  <proves rule="p-cscf.enlf.retrieves-lists"/>
</case>
