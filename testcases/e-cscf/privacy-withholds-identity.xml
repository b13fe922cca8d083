<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="e-cscf/privacy-withholds-identity" under-test="e-cscf">
  <purpose>The caller asks for privacy.</purpose>
  <requires key="e-cscf.suppress_identity" value="true"/>
  <party role="ue">
    <register emergency="true"/>
    <call service="urn:service:sos" location="point" privacy="true"/>
  </party>
  <proves rule="e-cscf.identity.privacy"/>
</case>
