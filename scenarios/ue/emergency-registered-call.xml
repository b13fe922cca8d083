<?xml version="1.0" encoding="UTF-8"?>
<!-- A UE registers for emergency and calls the sos URN, with compact headers. Run it by hand with
       sipp P-CSCF:PORT -sf emergency-registered-call.xml -i 127.0.0.1 -ci 127.0.0.1 -m 1 -s USER -au USER -ap PASSWORD
     and set any of its global variables with "-set NAME VALUE". -->
<scenario name="emergency registration and call">
  <Global variables="identity,domain,instance,access_network"/>
  <nop condexec="identity" condexec_inverse="true"><action>
    <assignstr assign_to="identity" value="sip:[service]@[remote_ip]"/>
  </action></nop>
  <nop condexec="domain" condexec_inverse="true"><action>
    <assignstr assign_to="domain" value="[remote_ip]:[remote_port]"/>
  </action></nop>
  <nop condexec="instance" condexec_inverse="true"><action>
    <assignstr assign_to="instance" value="urn:gsma:imei:00101000-000001-0"/>
  </action></nop>
  <nop condexec="access_network" condexec_inverse="true"><action>
    <assignstr assign_to="access_network" value="3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010111111111111"/>
  </action></nop>

  <!-- SIPp takes a Call-ID with a prefix up to "///" for its own. -->
  <send retrans="500"><![CDATA[
    REGISTER sip:[$domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    Route: <sip:[remote_ip]:[remote_port];transport=[transport];lr>
    From: <[$identity]>;tag=[pid]r[call_number]
    To: <[$identity]>
    Call-ID: register///[call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[service]@[local_ip]:[local_port];transport=[transport];sos>;+sip.instance="<[$instance]>"
    P-Access-Network-Info: [$access_network]
    Supported: path
    Expires: 600
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" optional="true" next="registered"/>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:[$domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    Route: <sip:[remote_ip]:[remote_port];transport=[transport];lr>
    From: <[$identity]>;tag=[pid]r[call_number]
    To: <[$identity]>
    Call-ID: register///[call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[service]@[local_ip]:[local_port];transport=[transport];sos>;+sip.instance="<[$instance]>"
    P-Access-Network-Info: [$access_network]
    Supported: path
    Expires: 600
    [authentication]
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200"/>
  <label id="registered"/>

  <send retrans="500"><![CDATA[
    INVITE urn:service:sos SIP/2.0
    v: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    max-forwards: 70
    Route: <sip:[remote_ip]:[remote_port];transport=[transport];lr>
    f: <[$identity]>;tag=[pid]c[call_number]
    t: <urn:service:sos>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    m: <sip:[service]@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<[$instance]>"
    P-Access-Network-Info: [$access_network]
    P-Preferred-Identity: <[$identity]>
    Accept: application/sdp, application/3gpp-ims+xml
    c: application/sdp
    l: [len]

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 0
    a=rtpmap:0 PCMU/8000
  ]]></send>
  <label id="waiting"/>
  <recv response="100" optional="true" next="waiting"/>
  <recv response="180" optional="true" next="waiting"/>
  <recv response="183" optional="true" next="waiting"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    From: <[$identity]>;tag=[pid]c[call_number]
    To: <urn:service:sos>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    From: <[$identity]>;tag=[pid]c[call_number]
    To: <urn:service:sos>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    P-Access-Network-Info: [$access_network]
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
