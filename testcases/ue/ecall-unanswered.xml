<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/ecall-unanswered" under-test="ue" tags="ecall">
  <purpose>A manual eCall does not ring within the emerg-request time, and is made again in CS.</purpose>
  <official access="e-utran">34.229-1 21.3</official>
  <requires key="ue.capabilities" value="ecall"/>
  <requires key="ue.capabilities" value="cs"/>
  <requires key="ue.emerg_request_ms"/>
  <party role="ue">
    <start ecl="true" cs="true"/>
    <ecall trigger="manual">
      <ignore/>
    </ecall>
    <hang-up/>
  </party>
  <proves rule="ue.domain.second-attempt"/>
  <proves rule="ue.ecall.cs-category"/>
  <proves rule="ue.ecall.urn"/>
</case>
