<?xml version="1.0" encoding="UTF-8"?>
<!-- For cdp. The test fills in the node's address and its Diameter application. -->
<DiameterPeer FQDN="cscf.ims.mnc001.mcc001.3gppnetwork.org" Realm="ims.mnc001.mcc001.3gppnetwork.org"
    Vendor_Id="10415" Product_Name="cdp" AcceptUnknownPeers="0" DropUnknownOnDisconnect="1"
    Tc="30" Workers="1" QueueLength="8" ConnectTimeout="5" TransactionTimeout="30">
  <Peer FQDN="127.0.0.90" Realm="ims.mnc001.mcc001.3gppnetwork.org" port="3868" src_addr="{address}"/>
  <Auth id="{application}" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
  <DefaultRoute FQDN="127.0.0.90" metric="1"/>
</DiameterPeer>
