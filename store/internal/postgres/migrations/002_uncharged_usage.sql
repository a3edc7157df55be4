-- Records are in stored format 2 from this version on.

-- Usage that is not in the ledger. Earlier records do not say.
alter table usage add column uncharged boolean not null default false;
