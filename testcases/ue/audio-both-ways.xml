<?xml version="1.0" encoding="UTF-8"?>
<case format="1" id="ue/audio-both-ways" under-test="ue">
  <purpose>An answered call to 112 is not silent.</purpose>
  <party role="ue">
    <start/>
    <dial number="112"/>
    <talk/>
    <hang-up/>
  </party>
  <proves rule="call.media"/>
  <proves rule="ue.invite.service-urn"/>
</case>
