-- Providers, their reports, and every message that was sent or received
-- depends:

-- migrate: apply

CREATE TABLE providers (
    agb          text PRIMARY KEY,
    organisation text NOT NULL,
    rates        jsonb NOT NULL DEFAULT '{}',
    placements   jsonb
);

CREATE TABLE bureaus (
    provider     text NOT NULL REFERENCES providers,
    organisation text NOT NULL,
    agb          text NOT NULL,
    PRIMARY KEY (organisation, provider)
);

CREATE TABLE reports (
    id            uuid PRIMARY KEY,
    number        bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    provider      text NOT NULL REFERENCES providers,
    organisation  text NOT NULL,
    period_end    date NOT NULL,
    corrects      uuid REFERENCES reports,
    header        jsonb NOT NULL,
    state         text NOT NULL DEFAULT 'building',
    job_id        uuid NOT NULL,
    totals        jsonb,
    -- The length of each of its lists in report_items.
    counts        jsonb NOT NULL DEFAULT '{}',
    channel       text,
    trace_id      uuid NOT NULL DEFAULT gen_random_uuid(),
    -- Set before the message goes out, and cleared only when it certainly did not arrive.
    attempted_at  timestamptz,
    flow          integer,
    rejected_by   text,
    problem       text,
    created_at    timestamptz NOT NULL DEFAULT now(),
    submitted_at  timestamptz,
    return_due_at timestamptz,
    overdue       boolean NOT NULL DEFAULT false
);
CREATE INDEX reports_of_provider ON reports (provider, number);
CREATE INDEX reports_corrections ON reports (corrects);
-- So that an older report can never reach DJI after its correction.
CREATE UNIQUE INDEX reports_under_way ON reports (provider, period_end)
    WHERE state = 'sending' OR (state = 'sent' AND NOT overdue);

-- A report's faults, placements, findings and changes.
CREATE TABLE report_items (
    report_id uuid NOT NULL REFERENCES reports ON DELETE CASCADE,
    list      text NOT NULL,
    position  integer NOT NULL,
    item      json NOT NULL,
    PRIMARY KEY (report_id, list, position)
);

CREATE TABLE steps (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    report_id uuid NOT NULL REFERENCES reports ON DELETE CASCADE,
    step      text NOT NULL,
    flow      integer,
    detail    text NOT NULL,
    at        timestamptz NOT NULL DEFAULT clock_timestamp(),
    UNIQUE (report_id, step, detail)
);

CREATE TABLE messages (
    id        uuid PRIMARY KEY REFERENCES files,
    report_id uuid NOT NULL REFERENCES reports,
    provider  text NOT NULL,
    kind      text NOT NULL,
    file_name text NOT NULL,
    sha256    text NOT NULL,
    size      bigint NOT NULL,
    stored_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    UNIQUE (provider, file_name),
    UNIQUE (report_id, kind, sha256)
);

-- migrate: rollback
