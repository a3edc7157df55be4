#!/usr/bin/env escript
%% A gateway and an application function on Erlang/OTP's diameter, which decodes strictly.
%% It prints one line for each step. A step that needs the operator waits for the node's request.
%% Usage: client.erl PORT
-module(client).
-mode(compile).

-export([main/1, peer_up/3, peer_down/3, pick_peer/4, prepare_request/3, prepare_retransmit/3,
         handle_answer/4, handle_error/4, handle_request/3]).

-include_lib("diameter/include/diameter.hrl").

-define(HOST, "erlang.example.net").
-define(REALM, "example.net").
-define(UE, <<10, 0, 0, 1>>).
-define(PATIENCE, 60000).

-type app() :: gx_over_gy | gy | rx | rf.
-type avps() :: #{atom() => term()}.

-spec main([string()]) -> ok.
main([Port]) ->
    register(client, self()),
    lists:foreach(fun load_dictionary/1, [charging_avps, gx_over_gy, gy, rx, rf]),
    connect(list_to_integer(Port)),
    rules_and_credit(),
    credit_only(),
    offline(),
    step("done").

%% A bearer starts empty, is topped up, carries a call and roams.
-spec rules_and_credit() -> ok.
rules_and_credit() ->
    Facts = #{'Framed-IP-Address' => [?UE], 'Called-Station-Id' => ["internet"], 'TGPP-SGSN-MCC-MNC' => ["00101"]},
    #{'Event-Trigger' := [4],
      'Charging-Rule-Install' := [#{'Charging-Rule-Definition' := [_, _, _, _]}],
      'Multiple-Services-Credit-Control' :=
          [#{'Rating-Group' := [10], 'Final-Unit-Indication' := [#{'Final-Unit-Action' := 1}]},
           #{'Rating-Group' := [20], 'Result-Code' := [4012]}]} =
        ccr(gx_over_gy, 1, 0, Facts#{'Subscription-Id' => imsi("1")}, []),
    step("top up 001010000000001"),
    await('RAR', gx_over_gy),
    [{10, 10000000}] = grants(ccr(gx_over_gy, 2, 1, #{}, [asks(10)])),

    #{'Experimental-Result' := [#{'Experimental-Result-Code' := 5065}]} = call(rx, 'AAR', media(<<10, 9, 9, 9>>)),
    #{'Result-Code' := [2001]} = call(rx, 'AAR', media(?UE)),
    await('RAR', gx_over_gy),
    #{'Charging-Rule-Install' :=
          [#{'Charging-Rule-Definition' := [#{'Rating-Group' := [30], 'AF-Charging-Identifier' := [<<"icid-1">>]}]}],
      'Multiple-Services-Credit-Control' := [#{'Granted-Service-Unit' := [#{'CC-Time' := [300]}]}]} =
        ccr(gx_over_gy, 2, 2, #{}, []),

    #{'Charging-Rule-Remove' := [#{'Charging-Rule-Name' := [<<"video">>]}]} =
        ccr(gx_over_gy, 2, 3, #{'TGPP-SGSN-MCC-MNC' => ["20801"]}, [maps:merge(asks(10), used(10, 4000000))]),
    ccr(gx_over_gy, 3, 4, #{}, [used(10, 1000000)]),
    await('ASR', rx),
    #{'Result-Code' := [2001]} = call(rx, 'STR', #{'Auth-Application-Id' => 16777236, 'Termination-Cause' => 1}),
    ok.

-spec credit_only() -> ok.
credit_only() ->
    Context = #{'Service-Context-Id' => "32251@3gpp.org"},
    [] = grants(ccr(gy, 1, 0, Context#{'Subscription-Id' => imsi("2"), 'Service-Information' => service("2", [])}, [asks(10)])),
    step("top up 001010000000002"),
    await('RAR', gy),
    [{10, 10000000}, {20, 20000000}] = grants(ccr(gy, 2, 1, Context, [asks(10), asks(20)])),
    ccr(gy, 3, 2, Context, [used(10, 1000000), used(20, 2000000)]),
    ok.

-spec offline() -> ok.
offline() ->
    Flow = #{'Rating-Group' => [10], 'Accounting-Input-Octets' => [1000000], 'Accounting-Output-Octets' => [2000000]},
    Send = fun({Type, Number, Containers}) ->
               #{'Result-Code' := [2001], 'Accounting-Record-Type' := Type, 'Accounting-Record-Number' := Number} =
                   call(rf, 'ACR', #{'Accounting-Record-Type' => Type, 'Accounting-Record-Number' => Number,
                                     'Service-Information' => service("3", Containers)})
           end,
    lists:foreach(Send, [{2, 0, []}, {3, 1, [Flow]}, {3, 1, [Flow]}, {4, 2, [Flow]}]).

-spec imsi(string()) -> [avps()].
imsi(Last) -> [#{'Subscription-Id-Type' => 1, 'Subscription-Id-Data' => "00101000000000" ++ Last}].

-spec service(string(), [avps()]) -> [avps()].
service(Last, Containers) ->
    [#{'Subscription-Id' => imsi(Last),
       'PS-Information' => [#{'Called-Station-Id' => ["internet"], 'TGPP-SGSN-MCC-MNC' => ["00101"],
                              'Service-Data-Container' => Containers}]}].

-spec media(binary()) -> avps().
media(Address) ->
    Flow = #{'Flow-Number' => 1, 'Flow-Description' => ["permit out 17 from 192.0.2.7 5004 to 10.0.0.1 5004"]},
    #{'Auth-Application-Id' => 16777236, 'Framed-IP-Address' => [Address], 'AF-Charging-Identifier' => ["icid-1"],
      'Specific-Action' => [4],
      'Media-Component-Description' => [#{'Media-Component-Number' => 1, 'Media-Type' => [0], 'Media-Sub-Component' => [Flow]}]}.

-spec asks(integer()) -> avps().
asks(Group) -> #{'Rating-Group' => [Group], 'Requested-Service-Unit' => [#{}]}.

-spec used(integer(), integer()) -> avps().
used(Group, Octets) -> #{'Rating-Group' => [Group], 'Used-Service-Unit' => [#{'CC-Total-Octets' => [Octets]}]}.

-spec grants(avps()) -> [{integer(), integer()}].
grants(#{'Multiple-Services-Credit-Control' := Services}) ->
    [{Group, Octets} || #{'Rating-Group' := [Group], 'Granted-Service-Unit' := [#{'CC-Total-Octets' := [Octets]}]} <- Services].

-spec ccr(app(), 1..3, integer(), avps(), [avps()]) -> avps().
ccr(App, Type, Number, AVPs, Services) ->
    #{'Result-Code' := Result, 'CC-Request-Type' := Type, 'CC-Request-Number' := Number} = Answer =
        call(App, 'CCR', AVPs#{'Auth-Application-Id' => App:id(), 'CC-Request-Type' => Type, 'CC-Request-Number' => Number,
                               'Multiple-Services-Credit-Control' => Services}),
    [2001] = lists:flatten([Result]),
    Answer.

%% Each application has one session, named after it.
-spec call(app(), atom(), avps()) -> avps().
call(App, Name, AVPs) ->
    Routing = #{'Session-Id' => session(App), 'Origin-Host' => ?HOST, 'Origin-Realm' => ?REALM, 'Destination-Realm' => ?REALM},
    {[], [_ | Answer]} = diameter:call(client, App, [Name | maps:merge(Routing, AVPs)], [{timeout, ?PATIENCE}]),
    Answer.

-spec session(app()) -> binary().
session(App) -> iolist_to_binary([?HOST, ";1;", atom_to_list(App)]).

-spec await(atom(), app()) -> ok.
await(Name, App) ->
    Session = session(App),
    receive
        {request, Name, Session, Errors} -> [] = Errors, ok
    after ?PATIENCE -> error({no_request, Name, App})
    end.

-spec step(string()) -> ok.
step(Text) -> io:format("~s~n", [Text]).

-spec load_dictionary(atom()) -> ok.
load_dictionary(Name) ->
    File = filename:join(filename:dirname(escript:script_name()), atom_to_list(Name) ++ ".dia"),
    {ok, [Forms]} = diameter_make:codec(File, [return, forms]),
    {ok, Name, Beam} = compile:forms(Forms, []),
    {module, Name} = code:load_binary(Name, File, Beam),
    ok.

-spec connect(inet:port_number()) -> ok.
connect(Port) ->
    ok = diameter:start(),
    Vendor = [[{'Vendor-Id', 10415}, {'Auth-Application-Id', [App:id()]}] || App <- [gx_over_gy, rx]],
    ok = diameter:start_service(client,
        [{'Origin-Host', ?HOST}, {'Origin-Realm', ?REALM}, {'Vendor-Id', 0}, {'Product-Name', "Erlang/OTP"},
         {'Auth-Application-Id', [4]}, {'Acct-Application-Id', [3]}, {'Vendor-Specific-Application-Id', Vendor},
         {decode_format, map}, {string_decode, false}, {strict_mbit, true}, {strict_arities, true},
         {application, [{alias, base}, {dictionary, diameter_gen_base_rfc6733}, {module, ?MODULE}]}
         | [{application, [{alias, App}, {dictionary, App}, {module, ?MODULE}, {answer_errors, callback}, {request_errors, callback}]}
            || App <- [gx_over_gy, gy, rx, rf]]]),
    true = diameter:subscribe(client),
    {ok, _} = diameter:add_transport(client, {connect, [{transport_config, [{raddr, {127, 0, 0, 1}}, {rport, Port}]}]}),
    receive
        #diameter_event{info = Info} when element(1, Info) == up -> ok;
        #diameter_event{info = Info} when element(1, Info) == closed -> error(Info)
    after ?PATIENCE -> error(no_connection)
    end.

%% The callbacks of diameter_app.

-spec peer_up(term(), term(), State) -> State.
peer_up(_, _, State) -> State.

-spec peer_down(term(), term(), State) -> State.
peer_down(_, _, State) -> State.

-spec pick_peer([Peer], [Peer], term(), term()) -> {ok, Peer}.
pick_peer([Peer | _], _, _, _) -> {ok, Peer}.

-spec prepare_request(#diameter_packet{}, term(), term()) -> {send, #diameter_packet{}}.
prepare_request(Packet, _, _) -> {send, Packet}.

-spec prepare_retransmit(#diameter_packet{}, term(), term()) -> discard.
prepare_retransmit(_, _, _) -> discard.

-spec handle_answer(#diameter_packet{}, term(), term(), term()) -> {list(), term()}.
handle_answer(#diameter_packet{msg = Message, errors = Errors}, _, _, _) -> {Errors, Message}.

-spec handle_error(Reason, term(), term(), term()) -> {error, Reason}.
handle_error(Reason, _, _, _) -> {error, Reason}.

-spec handle_request(#diameter_packet{}, term(), term()) -> {reply, term()}.
handle_request(#diameter_packet{msg = [Name | #{'Session-Id' := Session}], errors = Errors}, _, _) ->
    client ! {request, Name, Session, Errors},
    {reply, [maps:get(Name, #{'RAR' => 'RAA', 'ASR' => 'ASA'})
             | #{'Session-Id' => Session, 'Origin-Host' => ?HOST, 'Origin-Realm' => ?REALM, 'Result-Code' => 2001}]}.
