<?xml version="1.0" encoding="UTF-8"?>
<!-- Answers each call after two seconds of ringing, unless it is for "absent". It never hangs up. -->
<scenario name="callee">
  <recv request="INVITE">
    <action>
      <ereg regexp="sip:absent@" search_in="hdr" header="To:" assign_to="absent"/>
      <ereg regexp="m=[a-z]+" search_in="body" assign_to="medium"/>
      <ereg regexp=".*" search_in="hdr" header="Via:" occurrence="2" assign_to="caller"/>
    </action>
  </recv>
  <send next="absent" test="absent"><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=callee
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:callee@[local_ip]:[local_port]>
    Content-Length: 0
  ]]></send>

  <pause milliseconds="2000"/>
  <nop><action><log message="[call_id] answering [timestamp]"/></action></nop>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=callee
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:callee@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 192.0.2.9
    s=-
    c=IN IP4 192.0.2.9
    t=0 0
    [$medium] 50000 RTP/AVP 96
    b=AS:64
    a=sendrecv
  ]]></send>
  <recv request="ACK">
    <action><log message="[call_id] answered [timestamp]"/></action>
  </recv>
  <recv request="BYE"/>
  <send next="end"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>

  <label id="absent"/>
  <recv request="CANCEL"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=callee
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    SIP/2.0 487 Request Terminated
    [last_Via:]
    Via:[$caller]
    [last_From:]
    [last_To:];tag=callee
    [last_Call-ID:]
    CSeq: 1 INVITE
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>

  <label id="end"/>
  <timewait milliseconds="4000"/>
</scenario>
