<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="p-cscf/binary-part-preserved" under-test="p-cscf">
  <purpose>An eCall carries a binary part with zero bytes in it.</purpose>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos.ecall.manual" location="circle" ecall-data="true"/>
  </party>
  <proves rule="call.body-preserved"/>
  <proves rule="message.multipart"/>
</case>
