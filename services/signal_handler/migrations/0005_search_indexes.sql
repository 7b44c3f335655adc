-- Finds a patient's signals, and a receiver's exhausted ones
-- depends: 0004_fhir

-- migrate: apply

-- A signal of release 0.1.0 has its subject only in its body.
CREATE FUNCTION signal_subject(subject text, body bytea) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT coalesce(subject, substring(encode(body, 'escape') FROM '.*"subject":"([^"]+)"')) $$;

-- Indexing a long history here would stop the replicas that still run. Then store/indexes.py does it later.
DO $$ BEGIN
    IF pg_relation_size('signals') + pg_relation_size('undelivered') < 5000000 THEN
        CREATE INDEX signals_by_subject ON signals ((signal_subject(subject, body) COLLATE "C"), id);
        CREATE INDEX undelivered_exhausted ON undelivered (application_id) WHERE state = 'exhausted';
    END IF;
END $$;

-- migrate: rollback
