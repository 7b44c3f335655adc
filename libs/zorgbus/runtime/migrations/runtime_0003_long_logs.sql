-- Turning a released table into a partitioned log, indexing one without a long lock, and counts per minute
-- depends: runtime_0002_access_log

-- migrate: apply

-- The day on which rows stop going to the released table. Replicas of the release write to that table, so they
-- get a week to leave. A database that is being made in this transaction has no such replicas.
CREATE FUNCTION cut_over() RETURNS timestamptz LANGUAGE sql AS $$
    SELECT date_trunc('day', now(), 'UTC') + CASE WHEN min(applied) = now() THEN '0' ELSE interval '192 hours' END
    FROM _pogo_migration
$$;

-- Makes `released` the only partition of a new table `log`, without reading or copying a row. The table
-- `log`_rest is the model for later partitions. zorgbus.runtime.long_logs takes it from there.
CREATE FUNCTION start_long_log(log text, released text, key text, bound text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %I (LIKE %I INCLUDING DEFAULTS) PARTITION BY RANGE (%I)', log, released, key);
    EXECUTE format('CREATE TABLE %I (LIKE %I INCLUDING DEFAULTS)', log || '_rest', released);
    EXECUTE format('ALTER TABLE %I ATTACH PARTITION %I DEFAULT', log, released);
    EXECUTE format('ALTER TABLE %I ADD CONSTRAINT before_cut_over CHECK (%I < %L) NOT VALID', released, key, bound);
END $$;

-- Building an index stops a table's writers, so that of a large table is left to zorgbus.runtime.indexes.
CREATE TABLE pending_indexes (name text PRIMARY KEY, on_table text NOT NULL, definition text NOT NULL);
CREATE FUNCTION add_index(name text, on_table text, definition text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF pg_relation_size(on_table) < 20000000 THEN
        EXECUTE format('CREATE INDEX %I ON %I %s', name, on_table, definition);
    ELSE
        INSERT INTO pending_indexes VALUES (name, on_table, definition);
    END IF;
END $$;

-- Writers only append to `tally_changes`, so that they never wait for each other. It is merged into `tallies`.
CREATE TABLE tally_changes (
    name   text COLLATE "C" NOT NULL,
    minute timestamptz NOT NULL,
    count  bigint NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE TABLE tallies (LIKE tally_changes, PRIMARY KEY (name, minute));
-- Rows that were added to a log before this minute are in no tally.
CREATE TABLE tallied (since timestamptz NOT NULL);
INSERT INTO tallied VALUES (date_trunc('minute', now()) + interval '1 minute');

-- migrate: rollback
