-- The access log, its seals, and a way to partition a table by time
-- depends: runtime_0001_tables

-- migrate: apply

-- Makes the partitions of `parent` from the present day or month until `ahead` more, in UTC. Attaching a
-- table lets readers and writers of the parent go on, which CREATE TABLE ... PARTITION OF does not.
CREATE FUNCTION add_partitions(parent regclass, span text, ahead integer) RETURNS void
LANGUAGE plpgsql SET timezone = 'UTC' AS $$
DECLARE
    step interval = ('1 ' || span)::interval;
    since timestamptz;
    name text;
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('zorgbus.partitions'));
    FOR since IN SELECT generate_series(date_trunc(span, now()), now() + ahead * step, step) LOOP
        name = parent || to_char(since, CASE span WHEN 'month' THEN '"_"YYYY"_"MM' ELSE '"_"YYYY"_"MM"_"DD' END);
        CONTINUE WHEN to_regclass(name) IS NOT NULL;
        EXECUTE format('CREATE TABLE %I (LIKE %s INCLUDING STORAGE INCLUDING CONSTRAINTS)', name, parent);
        EXECUTE format('ALTER TABLE %s ATTACH PARTITION %I FOR VALUES FROM (%L) TO (%L)',
                       parent, name, since, since + step);
        -- A partition inherits the triggers on rows, and not this one.
        IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = parent AND tgname = 'never_emptied') THEN
            EXECUTE format('CREATE TRIGGER never_emptied BEFORE TRUNCATE ON %I '
                           'EXECUTE FUNCTION refuse_to_alter_access_log()', name);
        END IF;
    END LOOP;
END $$;

-- The columns are those of zorgbus.contracts.access.AccessLine. The seals cover every one of them.
CREATE SEQUENCE access_log_ids;
CREATE TABLE access_log (
    id             bigint NOT NULL DEFAULT nextval('access_log_ids'),
    at             timestamptz NOT NULL DEFAULT statement_timestamp(),
    profile        bigint,
    authorisations bigint,
    by_process     boolean NOT NULL,
    action         text NOT NULL,
    kind           text NOT NULL,
    refusal        text,
    subject        text COLLATE "C",
    object         text,
    data_type      text,
    user_id        text COLLATE "C",
    role           text,
    organisation   text,
    application    text,
    address        text,
    token_id       text,
    details        jsonb
) PARTITION BY RANGE (at);
CREATE INDEX access_log_by_id ON access_log (id);
CREATE INDEX access_log_by_time ON access_log (at);
CREATE INDEX access_log_by_subject ON access_log (subject) WHERE subject IS NOT NULL;
CREATE INDEX access_log_by_user ON access_log (user_id, at) WHERE user_id IS NOT NULL;

-- The columns are those of zorgbus.contracts.seals.Seal. A seal holds no personal data, and stays for good.
CREATE TABLE access_seals (
    number     bigint PRIMARY KEY,
    sealed_at  timestamptz NOT NULL,
    after_id   bigint NOT NULL,
    last_id    bigint NOT NULL,
    months     jsonb NOT NULL,
    kept_since text,
    hash       text NOT NULL
);

CREATE FUNCTION refuse_to_alter_access_log() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE EXCEPTION 'the access log is append-only'; END $$;
CREATE TRIGGER never_changed BEFORE UPDATE OR DELETE ON access_log
FOR EACH ROW EXECUTE FUNCTION refuse_to_alter_access_log();
CREATE TRIGGER never_emptied BEFORE TRUNCATE ON access_log EXECUTE FUNCTION refuse_to_alter_access_log();
CREATE TRIGGER never_changed BEFORE UPDATE OR DELETE OR TRUNCATE ON access_seals
EXECUTE FUNCTION refuse_to_alter_access_log();

SELECT add_partitions('access_log', 'month', 1);

-- migrate: rollback
