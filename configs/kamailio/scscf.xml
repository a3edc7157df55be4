<?xml version="1.0" encoding="UTF-8"?>
<!-- The Diameter side of scscf.cfg. Tc is the seconds between attempts to connect, and between watchdogs. -->
<DiameterPeer FQDN="scscf.ims.example.net" Realm="ims.example.net" Vendor_Id="10415" Product_Name="Kamailio"
  AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="5" TransactionTimeout="10" Workers="2" QueueLength="64"
  SessionsHashSize="1024" DefaultAuthSessionTimeout="7200" MaxAuthSessionTimeout="7200">

  <!-- The node's origin_host, which is also the name that Kamailio looks up to reach it. -->
  <Peer FQDN="ocs.ims.example.net" Realm="ims.example.net" port="3868"/>
  <DefaultRoute FQDN="ocs.ims.example.net" metric="10"/>

  <!-- Ro -->
  <Auth id="4" vendor="10415"/>
  <Auth id="4" vendor="0"/>
  <SupportedVendor vendor="10415"/>
</DiameterPeer>
