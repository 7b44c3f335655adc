-- Receivers, signals, their attempts, and patients' objections
-- depends:

-- migrate: apply

CREATE TABLE receivers (
    application_id        text PRIMARY KEY,
    url                   text,
    max_in_flight         integer NOT NULL,
    state                 text NOT NULL DEFAULT 'active' CHECK (state IN ('active', 'paused', 'gone')),
    secret                text NOT NULL,
    previous_secret       text,
    previous_secret_until timestamptz,
    -- The circuit breaker.
    failures              integer NOT NULL DEFAULT 0,
    trips                 integer NOT NULL DEFAULT 0,
    held_until            timestamptz,
    last_error            text
);

-- Written once. Ids rise with time, so that every index here grows at its end.
CREATE TABLE signals (
    id              uuid PRIMARY KEY,
    event_position  bigint NOT NULL,
    accepted_at     timestamptz NOT NULL,
    created_at      timestamptz NOT NULL DEFAULT now(),
    subscription_id text COLLATE "C" NOT NULL,
    application_id  text COLLATE "C" NOT NULL,
    organisation    text NOT NULL,
    requester_id    text NOT NULL,
    requester_role  text NOT NULL,
    traceparent     text,
    body            bytea NOT NULL,
    -- With the time in the key, a position reused after a restore of the event log hides no signal.
    UNIQUE (event_position, accepted_at, subscription_id)
);
CREATE INDEX signals_by_application ON signals (application_id, id);

-- A signal without a row here was delivered. The table stays small, however long the history grows.
CREATE TABLE undelivered (
    signal_id      uuid PRIMARY KEY,
    application_id text COLLATE "C" NOT NULL,
    subject        text COLLATE "C" NOT NULL,
    state          text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'exhausted', 'withdrawn')),
    reason         text,
    -- The next attempt; while an attempt runs, the end of its lease.
    due_at         timestamptz NOT NULL DEFAULT now(),
    lease          uuid,
    queued_at      timestamptz NOT NULL DEFAULT now(),
    failures       integer NOT NULL DEFAULT 0,
    failing_since  timestamptz
) WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 2000, vacuum_truncate = false);
CREATE INDEX undelivered_due ON undelivered (application_id, due_at) WHERE state = 'waiting';
CREATE INDEX undelivered_by_subject ON undelivered (subject);

CREATE TABLE attempts (
    signal_id    uuid NOT NULL,
    started_at   timestamptz NOT NULL,
    milliseconds integer NOT NULL,
    outcome      text NOT NULL,
    status       smallint,
    error        text
);
CREATE INDEX attempts_by_signal ON attempts (signal_id);

CREATE TABLE objections (
    subject text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    profile jsonb NOT NULL
);

-- migrate: rollback
