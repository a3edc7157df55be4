<?xml version="1.0" encoding="UTF-8"?>
<!-- Places one call, and logs each event with its time. An INFO from the test makes it hang up. -->
<scenario name="caller">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@ims.example.net SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-[call_id]
    From: <[caller]>;tag=caller
    To: <sip:[service]@ims.example.net>
    P-Asserted-Identity: <[caller]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:caller@[local_ip]:[local_port]>
    Max-Forwards: 70
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [address]
    s=-
    c=IN IP4 [address]
    t=0 0
    m=[medium] 40000 RTP/AVP 96
    b=AS:64
    a=sendrecv
  ]]></send>

  <label id="waiting"/>
  <recv response="100" optional="true" next="waiting"/>
  <recv response="180" optional="true" next="waiting">
    <action><log message="[call_id] ringing [timestamp]"/></action>
  </recv>
  <recv response="402" optional="true" next="failed">
    <action><log message="[call_id] 402 [timestamp]"/></action>
  </recv>
  <recv response="403" optional="true" next="failed">
    <action><log message="[call_id] 403 [timestamp]"/></action>
  </recv>
  <recv request="INFO" optional="true" next="cancel"/>
  <recv response="200" rrs="true">
    <action><ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/></action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <[caller]>;tag=caller
    To:[$to]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>

  <recv request="BYE" optional="true" next="cut"/>
  <recv request="INFO">
    <action><log message="[call_id] leaving [timestamp]"/></action>
  </recv>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <[caller]>;tag=caller
    To:[$to]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="200" next="end">
    <action><log message="[call_id] left [timestamp]"/></action>
  </recv>

  <label id="cut"/>
  <send next="end"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]><action><log message="[call_id] cut [timestamp]"/></action></send>

  <label id="cancel"/>
  <send><![CDATA[
    CANCEL sip:[service]@ims.example.net SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-[call_id]
    From: <[caller]>;tag=caller
    To: <sip:[service]@ims.example.net>
    Call-ID: [call_id]
    CSeq: 1 CANCEL
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="200" optional="true"/>
  <recv response="487">
    <action><log message="[call_id] left [timestamp]"/></action>
  </recv>

  <label id="failed"/>
  <send><![CDATA[
    ACK sip:[service]@ims.example.net SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=z9hG4bK-[call_id]
    From: <[caller]>;tag=caller
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>

  <label id="end"/>
  <nop/>
</scenario>
