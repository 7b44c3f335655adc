-- Finds a patient's signals, and a receiver's exhausted ones
-- depends: 0004_fhir

-- migrate: apply

-- A signal of release 0.1.0 has its subject only in its body.
CREATE FUNCTION signal_subject(subject text, body bytea) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT coalesce(subject, substring(encode(body, 'escape') FROM '.*"subject":"([^"]+)"')) $$;

SELECT add_index('signals_by_subject', 'signals', '((signal_subject(subject, body) COLLATE "C"), id)');
SELECT add_index('undelivered_by_application', 'undelivered',
                 $$(application_id, state, signal_id) WHERE state <> 'waiting'$$);

-- migrate: rollback
