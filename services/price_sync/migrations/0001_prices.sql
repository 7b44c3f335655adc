-- Releases of the G-Standaard, contract prices, own price lists and dispensing files
-- depends:

-- migrate: apply

CREATE TABLE releases (
    id           integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    applies_from date NOT NULL UNIQUE,
    records      jsonb NOT NULL,  -- per file that was read, the records in force
    warnings     jsonb NOT NULL,
    imported_at  timestamptz NOT NULL DEFAULT clock_timestamp()
);

-- A table per file. They have no foreign keys: one transaction writes or removes a whole release,
-- and a check per row would take longer than the import itself. A reference of 0 means none.

CREATE TABLE articles (  -- BST004T
    release       integer NOT NULL,
    zi            integer NOT NULL,
    hpk           integer NOT NULL,
    name_number   integer NOT NULL,
    quantity      numeric,
    aip           numeric NOT NULL,
    vat_class     integer,
    leaves_market date,
    PRIMARY KEY (release, zi)
);
CREATE INDEX ON articles (release, hpk);

CREATE TABLE article_statuses (  -- BST014T
    release integer NOT NULL,
    zi      integer NOT NULL,
    status  integer NOT NULL,
    PRIMARY KEY (release, zi)
);

CREATE TABLE names (  -- BST020T
    release integer NOT NULL,
    number  integer NOT NULL,
    name    text,
    PRIMARY KEY (release, number)
);

CREATE TABLE trade_products (  -- BST031T
    release     integer NOT NULL,
    hpk         integer NOT NULL,
    prk         integer NOT NULL,
    name_number integer,
    unit        integer,
    status      integer,
    PRIMARY KEY (release, hpk)
);
CREATE INDEX ON trade_products (release, prk);

CREATE TABLE prescription_products (  -- BST052T
    release     integer NOT NULL,
    prk         integer NOT NULL,
    gpk         integer NOT NULL,
    name_number integer,
    PRIMARY KEY (release, prk)
);
CREATE INDEX ON prescription_products (release, gpk);

CREATE TABLE entered_compositions (  -- BST701T
    release  integer NOT NULL,
    hpk      integer NOT NULL,
    position integer NOT NULL,
    kind     text COLLATE "C",
    gnk      integer NOT NULL,
    PRIMARY KEY (release, hpk, position)
);

CREATE TABLE product_compositions (  -- BST705T
    release integer NOT NULL,
    hpk     integer NOT NULL,
    level   integer NOT NULL,
    gsk     integer NOT NULL,
    PRIMARY KEY (release, hpk, level, gsk)
);

CREATE TABLE generic_products (  -- BST711T
    release     integer NOT NULL,
    gpk         integer NOT NULL,
    gsk         integer NOT NULL,
    spk         integer NOT NULL,
    name_number integer,
    form        integer,
    route       integer,
    base_unit   integer,
    atc         text,
    PRIMARY KEY (release, gpk)
);
CREATE INDEX ON generic_products (release, spk);
CREATE INDEX ON generic_products (release, gsk);

CREATE TABLE compositions (  -- BST715T
    release integer NOT NULL,
    gsk     integer NOT NULL,
    kind    text COLLATE "C" NOT NULL,
    gnk     integer NOT NULL,
    amount  numeric,
    unit    integer,
    PRIMARY KEY (release, gsk, kind, gnk)
);
CREATE INDEX ON compositions (release, gnk) WHERE kind = 'W';

CREATE TABLE super_products (  -- BST720T
    release integer NOT NULL,
    spk     integer NOT NULL,
    ssk     integer NOT NULL,
    PRIMARY KEY (release, spk, ssk)
);
CREATE INDEX ON super_products (release, ssk);

CREATE TABLE stem_routes (  -- BST725T
    release integer NOT NULL,
    ssk     integer NOT NULL,
    snk     integer NOT NULL,
    route   integer,
    PRIMARY KEY (release, ssk)
);
CREATE INDEX ON stem_routes (release, snk);

CREATE TABLE substances (  -- BST750T
    release integer NOT NULL,
    gnk     integer NOT NULL,
    snk     integer NOT NULL,
    name    text,
    PRIMARY KEY (release, gnk)
);
CREATE INDEX ON substances (release, snk);

CREATE TABLE thesauri (  -- BST902T
    release   integer NOT NULL,
    thesaurus integer NOT NULL,
    item      integer NOT NULL,
    name      text,
    PRIMARY KEY (release, thesaurus, item)
);

CREATE TABLE contract_prices (
    uzovi      integer NOT NULL,
    zi         integer NOT NULL,
    start_date date NOT NULL,
    status     integer NOT NULL,
    amount     numeric NOT NULL,
    PRIMARY KEY (uzovi, zi, start_date)
);

-- Every attempt to take in a list, from the web service or from a file.
CREATE TABLE price_lists (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    source      text NOT NULL,
    finished_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    records     integer NOT NULL DEFAULT 0,
    skipped     integer NOT NULL DEFAULT 0,
    added       integer NOT NULL DEFAULT 0,
    changed     integer NOT NULL DEFAULT 0,
    removed     integer NOT NULL DEFAULT 0,
    corrected   integer NOT NULL DEFAULT 0,
    insurers    integer[] NOT NULL DEFAULT '{}',
    error_code  text,
    error       text
);

CREATE TABLE price_changes (
    list       integer NOT NULL,
    uzovi      integer NOT NULL,
    zi         integer NOT NULL,
    start_date date NOT NULL,
    kind       text NOT NULL,
    old_status integer,
    new_status integer,
    old_amount numeric,
    new_amount numeric,
    PRIMARY KEY (list, uzovi, zi, start_date)
);

CREATE TABLE own_prices (
    organisation text COLLATE "C" NOT NULL,
    zi           integer NOT NULL,
    start_date   date NOT NULL,  -- -infinity for a price without one
    amount       numeric NOT NULL,
    PRIMARY KEY (organisation, zi, start_date)
);

CREATE TABLE fallbacks (
    organisation text COLLATE "C" PRIMARY KEY,
    fallback     text NOT NULL
);

CREATE TABLE dispensing_files (
    job          uuid PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    organisation text COLLATE "C" NOT NULL,
    format       text NOT NULL,
    result       uuid REFERENCES files ON DELETE SET NULL
);
CREATE INDEX ON dispensing_files (organisation);
CREATE INDEX ON dispensing_files (result);

-- migrate: rollback
