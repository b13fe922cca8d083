<?xml version="1.0" encoding="UTF-8"?>
<!-- An emergency registration with IMS AKA and no IPsec. SIPp takes its keys only as literal text. -->
<scenario name="Emergency registration with IMS AKA">
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:user@ims.invalid>;tag=[pid]
    To: <sip:user@ims.invalid>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[local_ip]:[local_port];sos>;+sip.instance="<urn:gsma:imei:00101000-000001-0>"
    Authorization: Digest username="user@ims.invalid", realm="ims.invalid", nonce="", uri="sip:ims.invalid", response=""
    Expires: 600000
    Supported: path
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.invalid SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:user@ims.invalid>;tag=[pid]
    To: <sip:user@ims.invalid>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[local_ip]:[local_port];sos>;+sip.instance="<urn:gsma:imei:00101000-000001-0>"
    [authentication username=user@ims.invalid aka_K=0x11223344556677889911aabbccddeeff aka_OP=0xcdc202d5123e20f62b6d676ac72cb318 aka_AMF=0x8000]
    Expires: 600000
    Supported: path
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
