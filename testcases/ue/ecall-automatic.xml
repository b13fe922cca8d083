<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-automatic" under-test="ue" tags="ecall">
  <purpose>An automatic eCall carries an MSD, which the PSAP acknowledges.</purpose>
  <official access="e-utran">34.229-1 21.2</official>
  <official access="nr">34.229-5 11.2</official>
  <requires key="ue.capabilities" value="ecall"/>
  <party role="ue">
    <start ecl="true"/>
    <ecall trigger="automatic"/>
    <release/>
  </party>
  <proves rule="ue.register.before-call"/>
  <proves rule="ue.ecall.urn"/>
  <proves rule="ue.ecall.msd"/>
  <proves rule="message.msd"/>
</case>
