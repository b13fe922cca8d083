<?xml version="1.0" encoding="UTF-8"?>
<!-- A UE without credentials calls the sos URN, with a PIDF-LO. Run it by hand with
       sipp P-CSCF:PORT -sf anonymous-call.xml -i 127.0.0.1 -ci 127.0.0.1 -m 1
     and set any of its global variables with "-set NAME VALUE". -->
<scenario name="anonymous emergency call">
  <Global variables="instance,access_network"/>
  <nop condexec="instance" condexec_inverse="true"><action>
    <assignstr assign_to="instance" value="urn:gsma:imei:00101000-000001-0"/>
  </action></nop>
  <nop condexec="access_network" condexec_inverse="true"><action>
    <assignstr assign_to="access_network" value="3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010111111111111"/>
  </action></nop>

  <send retrans="500"><![CDATA[
    INVITE urn:service:sos SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    Route: <sip:[remote_ip]:[remote_port];transport=[transport];lr>
    From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=[pid]c[call_number]
    To: <urn:service:sos>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[service]@[local_ip]:[local_port];transport=[transport]>;+sip.instance="<[$instance]>"
    P-Access-Network-Info: [$access_network]
    Accept: application/sdp, application/3gpp-ims+xml
    Geolocation: <cid:location[call_number]@sipp.invalid>
    Geolocation-Routing: yes
    Content-Type: multipart/mixed;boundary=sipp-part
    Content-Length: [len]

    --sipp-part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 0
    a=rtpmap:0 PCMU/8000

    --sipp-part
    Content-Type: application/pidf+xml
    Content-ID: <location[call_number]@sipp.invalid>
    Content-Disposition: render;handling=optional

    <?xml version="1.0" encoding="UTF-8"?>
    <p:presence xmlns:p="urn:ietf:params:xml:ns:pidf" entity="pres:anonymous@sipp.invalid">
    <device xmlns="urn:ietf:params:xml:ns:pidf:data-model" id="phone">
    <geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10">
    <location-info>
    <Point xmlns="http://www.opengis.net/gml" srsName="urn:ogc:def:crs:EPSG::4326">
    <pos>-48.8767 -123.3933</pos>
    </Point>
    </location-info>
    <usage-rules/>
    </geopriv>
    <deviceID>[$instance]</deviceID>
    </device>
    </p:presence>
    --sipp-part--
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
    From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=[pid]c[call_number]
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
    From: "Anonymous" <sip:anonymous@anonymous.invalid>;tag=[pid]c[call_number]
    To: <urn:service:sos>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    P-Access-Network-Info: [$access_network]
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
