-- The number of rows of each of the nodes' tables is the sum of its rows here. A commit
-- changes any one of those that is free, or else adds one, so that commits never wait here.
create table counts (
    tbl smallint not null,
    n   bigint not null
) with (fillfactor = 10, autovacuum_vacuum_cost_delay = 0);
create index counts_tbl on counts (tbl);

insert into counts
    select 0, count(*) from accounts
    union all select 1, count(*) from sessions where ended is null
    union all select shelf, count(*) from documents group by shelf;

-- A node of schema 1 that was cut off during the upgrade does not look at the version when it
-- comes back. Without this column it can answer no request, and goes unready.
alter table answers rename column time to stored;
