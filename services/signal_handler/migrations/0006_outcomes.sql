-- How a receiver's requests went, what it answered, and which attempts have no line in the access log yet
-- depends: 0005_search_indexes

-- migrate: apply

-- In the order in which the recorder locks these tables. No statement here rewrites or scans a large one.
ALTER TABLE receivers
    -- Unlike the circuit breaker, these count refusals and test signals, and only a new URL resets them.
    ADD last_outcome text,
    ADD failed_requests integer NOT NULL DEFAULT 0,
    ADD last_failure text,
    ADD last_answer text;

ALTER TABLE attempts ADD answer text;

ALTER TABLE undelivered
    -- The host of the attempt that is under way, and those of earlier attempts that nobody recorded.
    ADD posting_to text,
    ADD lost_posts text[];

-- The access line of each handshake or heartbeat that is under way, in case nobody records its outcome.
CREATE TABLE open_greetings (
    lease      uuid PRIMARY KEY,
    expires_at timestamptz NOT NULL,
    facts      jsonb NOT NULL
);

UPDATE receivers r
SET failed_requests = greatest(failures, misses, (last_error IS NOT NULL)::int), last_failure = last_error,
    last_outcome = CASE
        WHEN failures > 0 OR last_error IS NULL AND misses > 0 THEN 'failed'
        WHEN last_error IS NOT NULL THEN 'rejected'
        WHEN EXISTS (
            SELECT FROM (SELECT id FROM signals WHERE application_id = r.application_id COLLATE "C"
                         ORDER BY id DESC LIMIT 5) latest
            WHERE (SELECT true FROM attempts WHERE signal_id = latest.id AND outcome = 'delivered' LIMIT 1))
        THEN 'delivered' END
WHERE url IS NOT NULL;

-- migrate: rollback
