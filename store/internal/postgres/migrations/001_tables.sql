-- The nodes' own state. Each data column is a record in the stored format, and
-- each due column a time in Unix nanoseconds, or zero. The room left in each page
-- lets a row's next version stay in it.

create table accounts (
    id   text collate "C" primary key,
    data bytea not null,
    due  bigint not null
) with (fillfactor = 70);
create index accounts_due on accounts (due) where due > 0;

create table identities (
    identity text collate "C" primary key,
    account  text collate "C" not null
);

-- A session keeps its row for a while after it has ended, so that one lock and
-- one unique key cover its whole life.
create table sessions (
    id      text collate "C" primary key,
    account text collate "C" not null,
    data    bytea not null,
    due     bigint not null,
    ended   timestamptz
) with (fillfactor = 70, autovacuum_vacuum_cost_delay = 0);
create index sessions_due on sessions (due) where due > 0;
create index sessions_ended on sessions (ended) where ended is not null;

-- link is the kind and a hash of what a session is found by: its account, address, sponsor or gateway.
create table session_links (
    link    bigint not null,
    session text collate "C" not null,
    primary key (link, session)
) with (autovacuum_vacuum_cost_delay = 0);

create table answers (
    id      bigint generated always as identity primary key,
    time    timestamptz not null,
    number  bigint not null,
    hash    bigint not null,
    session text collate "C" not null,
    data    bytea not null
);
create index answers_hash on answers (hash);

create table documents (
    shelf smallint not null,
    id    text collate "C" not null,
    data  bytea not null,
    due   bigint not null,
    primary key (shelf, id)
);
create index documents_due on documents (shelf, due) where due > 0;

-- The records that operators may query.

create table ledger (
    id             bigint generated always as identity primary key,
    account        text collate "C" not null,
    number         numeric(20) not null,
    time           timestamptz not null,
    kind           text not null,
    amount         numeric(19, 6) not null,
    balance        numeric(19, 6) not null,
    unpaid         numeric(19, 6) not null,
    session        text not null,
    rating_group   bigint not null,
    octets         numeric(20) not null,
    seconds        numeric(20) not null,
    events         numeric(20) not null,
    bundle_octets  numeric(20) not null,
    bundle_seconds numeric(20) not null,
    bundle_events  numeric(20) not null,
    bundle         text not null,
    sponsored      text not null,
    partner        text not null,
    partner_share  numeric(19, 6) not null,
    actor          text not null,
    note           text not null
);
create index ledger_account on ledger (account, id);

create table usage (
    id              bigint generated always as identity primary key,
    account         text collate "C" not null,
    session         text not null,
    gateway         text not null,
    offline         boolean not null,
    rating_group    bigint not null,
    service         bigint not null,
    has_service     boolean not null,
    started         timestamptz not null,
    time            timestamptz not null,
    cause           text not null,
    octets          numeric(20) not null,
    uplink_octets   numeric(20) not null,
    downlink_octets numeric(20) not null,
    seconds         numeric(20) not null,
    events          numeric(20) not null,
    suspect_seconds numeric(20) not null,
    bundle_octets   numeric(20) not null,
    bundle_seconds  numeric(20) not null,
    bundle_events   numeric(20) not null,
    charged         numeric(19, 6) not null,
    written_off     numeric(19, 6) not null,
    charging_id     text not null,
    sponsor         text not null,
    apn             text not null,
    plmn            text not null,
    rat             text not null
);
create index usage_account on usage (account, id);
