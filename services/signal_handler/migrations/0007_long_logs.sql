-- Signals and attempts become partitioned tables, and the undelivered signals are tallied
-- depends: 0006_outcomes

-- migrate: apply

-- The same collation as the columns that it is joined with, or none of their indexes can be used.
ALTER TABLE receivers ALTER application_id TYPE text COLLATE "C";

-- A signal's id starts with its time in milliseconds, so a period is a range of ids.
SELECT start_long_log(log, released, key, rpad(lpad(to_hex(milliseconds), 12, '0'), 32, '0')::uuid::text)
FROM (SELECT (extract(epoch FROM cut_over()) * 1000)::bigint AS milliseconds) moment,
     (VALUES ('signal_log', 'signals', 'id'), ('attempt_log', 'attempts', 'signal_id')) logs (log, released, key);
ALTER TABLE signal_log_rest ADD PRIMARY KEY (id), ADD UNIQUE (event_position, accepted_at, subscription_id);
CREATE INDEX ON signal_log_rest (application_id, id);
CREATE INDEX ON signal_log_rest ((signal_subject(subject, body) COLLATE "C"), id);
CREATE INDEX ON signal_log_rest (subscription_id);
CREATE INDEX ON attempt_log_rest (signal_id);
SELECT add_index('signals_by_subscription', 'signals', '(subscription_id)');

-- Only the gauge says the last condition, so that no claim is ever planned as a walk through this index.
SELECT add_index('undelivered_by_age', 'undelivered',
                 $$(queued_at) WHERE state = 'waiting' AND queued_at > '-infinity'$$);
SELECT add_index('undelivered_set_aside', 'undelivered', $$(state, signal_id) WHERE state <> 'waiting'$$);

-- Per state, the undelivered signals by the minute in which they were made. These are triggers so that they
-- also hold for replicas of the previous release.
CREATE FUNCTION minute_of(id uuid) RETURNS timestamptz LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT to_timestamp(('x' || encode(substr(uuid_send(id), 1, 6), 'hex'))::bit(48)::bigint / 60000 * 60) $$;
CREATE FUNCTION tally_undelivered() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        INSERT INTO tally_changes
        VALUES (OLD.state, minute_of(OLD.signal_id), -1), (NEW.state, minute_of(NEW.signal_id), 1);
    ELSE
        INSERT INTO tally_changes
        SELECT state, minute_of(signal_id), CASE TG_OP WHEN 'INSERT' THEN count(*) ELSE -count(*) END
        FROM changed GROUP BY 1, 2;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER tally_added AFTER INSERT ON undelivered REFERENCING NEW TABLE AS changed
EXECUTE FUNCTION tally_undelivered();
CREATE TRIGGER tally_removed AFTER DELETE ON undelivered REFERENCING OLD TABLE AS changed
EXECUTE FUNCTION tally_undelivered();
CREATE TRIGGER tally_changed AFTER UPDATE OF state ON undelivered FOR EACH ROW WHEN (OLD.state <> NEW.state)
EXECUTE FUNCTION tally_undelivered();
INSERT INTO tally_changes SELECT state, minute_of(signal_id), count(*) FROM undelivered GROUP BY 1, 2;

-- migrate: rollback
