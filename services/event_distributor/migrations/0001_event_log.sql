-- The event log, each patient's latest objection, and refused AMQP messages
-- depends:

-- migrate: apply

CREATE TABLE events (
    position    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    accepted_at timestamptz NOT NULL DEFAULT now(),
    source      text COLLATE "C" NOT NULL,
    id          text COLLATE "C" NOT NULL,
    type        text NOT NULL,
    subject     text COLLATE "C",
    object      text,
    publisher   text NOT NULL,
    traceparent text,
    -- The subject's objection at the time of acceptance, so that a replay honours it too.
    objection   jsonb,
    body        bytea NOT NULL,
    UNIQUE (id, source)
);
CREATE INDEX events_by_time ON events (accepted_at);
CREATE INDEX events_by_subject ON events (subject);

CREATE TABLE objections (
    subject text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    profile jsonb NOT NULL
);

CREATE TABLE rejected_messages (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    rejected_at timestamptz NOT NULL DEFAULT now(),
    broker_user text,
    code        text NOT NULL,
    reason      text NOT NULL,
    body        bytea NOT NULL
);

-- migrate: rollback
