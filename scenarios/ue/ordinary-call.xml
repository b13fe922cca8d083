<?xml version="1.0" encoding="UTF-8"?>
<!-- An ordinary call, from an address that is registered already. Run it by hand with
       sipp P-CSCF:PORT -sf ordinary-call.xml -i 127.0.0.1 -ci 127.0.0.1 -r 100 -m 1000 -trace_logs
     An overload case reads the two lines that it logs: when the call began, and when it was answered. -->
<scenario name="ordinary call">
  <Global variables="identity,target,route,access_network"/>
  <nop condexec="identity" condexec_inverse="true"><action>
    <assignstr assign_to="identity" value="sip:user@ims.invalid"/>
  </action></nop>
  <nop condexec="target" condexec_inverse="true"><action>
    <assignstr assign_to="target" value="tel:+9995550100"/>
  </action></nop>
  <nop condexec="route" condexec_inverse="true"><action>
    <assignstr assign_to="route" value="&lt;sip:[remote_ip]:[remote_port];lr&gt;"/>
  </action></nop>
  <nop condexec="access_network" condexec_inverse="true"><action>
    <assignstr assign_to="access_network" value="3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010111111111111"/>
  </action></nop>
  <nop><action>
    <gettimeofday assign_to="began_s,began_us"/>
    <log message="called [$began_s] [$began_us]"/>
  </action></nop>

  <send retrans="500"><![CDATA[
    INVITE [$target] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    Route: [$route]
    From: <[$identity]>;tag=[pid]c[call_number]
    To: <[$target]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[service]@[local_ip]:[local_port]>
    P-Access-Network-Info: [$access_network]
    Content-Type: application/sdp
    Content-Length: [len]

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
  <recv response="200" rrs="true"><action>
    <gettimeofday assign_to="answered_s,answered_us"/>
    <log message="answered [$began_s] [$began_us] [$answered_s] [$answered_us]"/>
  </action></recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    [routes]
    From: <[$identity]>;tag=[pid]c[call_number]
    To: <[$target]>[peer_tag_param]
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
    To: <[$target]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    P-Access-Network-Info: [$access_network]
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
