-- The tables that every service has
-- depends:

-- migrate: apply

CREATE TABLE outbox (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    exchange     text NOT NULL,
    routing_key  text NOT NULL,
    content_type text NOT NULL,
    body         bytea NOT NULL,
    created_at   timestamptz NOT NULL DEFAULT now(),
    not_before   timestamptz NOT NULL DEFAULT '-infinity'
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
-- Rows live for milliseconds; compressing them is wasted work.
ALTER TABLE outbox ALTER body SET STORAGE EXTERNAL;

CREATE TABLE dead_letters (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    queue      text NOT NULL,
    reason     text NOT NULL,
    body       bytea NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE schedule (
    name       text PRIMARY KEY,
    started_at timestamptz NOT NULL,
    -- Set until the run has succeeded.
    retry_at   timestamptz
);

CREATE TABLE jobs (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    kind        text NOT NULL,
    owner       text,
    arguments   jsonb NOT NULL,
    state       text NOT NULL DEFAULT 'waiting',
    -- While waiting: when to start. While running: when the lease ends.
    due_at      timestamptz NOT NULL DEFAULT now(),
    lease       uuid,
    takeovers   integer NOT NULL DEFAULT 0,
    stage       text,
    done        bigint NOT NULL DEFAULT 0,
    total       bigint,
    result      jsonb,
    error_code  text,
    error       text,
    traceparent text,
    created_at  timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz
);
CREATE INDEX jobs_due ON jobs (due_at) WHERE finished_at IS NULL;

CREATE TABLE files (
    id         uuid PRIMARY KEY,
    size       bigint NOT NULL DEFAULT 0,
    sha256     text,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz
);
CREATE TABLE file_chunks (
    file_id uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    number  integer NOT NULL,
    data    bytea NOT NULL,
    PRIMARY KEY (file_id, number)
);
-- lz4 is quicker than writing the bytes that it saves. The built-in compression is not.
DO 'BEGIN
    EXECUTE ''ALTER TABLE file_chunks ALTER data SET COMPRESSION lz4'';
EXCEPTION WHEN feature_not_supported OR syntax_error THEN
    ALTER TABLE file_chunks ALTER data SET STORAGE EXTERNAL;
END';

-- migrate: rollback
