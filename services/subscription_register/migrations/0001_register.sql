-- Subscriptions, what governs them, their log, and synchronisations
-- depends:

-- migrate: apply

CREATE TABLE applications (
    id               text COLLATE "C" PRIMARY KEY,
    organisation     text COLLATE "C" NOT NULL,
    receives_signals boolean NOT NULL,
    files_url        text,
    UNIQUE (id, organisation)
);

CREATE TABLE authorisations (
    role   text COLLATE "C" NOT NULL,
    object text COLLATE "C" NOT NULL,
    PRIMARY KEY (role, object)
);

CREATE TABLE contexts (
    code      text COLLATE "C" NOT NULL,
    data_type text COLLATE "C" NOT NULL,
    PRIMARY KEY (data_type, code)
);

CREATE TABLE parameters (
    only_row           boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    clean_up_hours     integer NOT NULL DEFAULT 1,
    max_duration_days  integer NOT NULL DEFAULT 547,
    max_results        integer NOT NULL DEFAULT 1000
);
INSERT INTO parameters DEFAULT VALUES;

-- An absent role, subject or object is '', so that the unique key and the joins treat it as a value.
CREATE TABLE subscriptions (
    id                text COLLATE "C" PRIMARY KEY,
    application_id    text COLLATE "C" NOT NULL,
    organisation      text COLLATE "C" NOT NULL,
    requester_id      text COLLATE "C" NOT NULL,
    requester_role    text COLLATE "C" NOT NULL,
    event_type        text COLLATE "C" NOT NULL,
    subject           text COLLATE "C" NOT NULL,
    object            text COLLATE "C" NOT NULL,
    created_at        timestamptz NOT NULL DEFAULT now(),
    end_date          date,
    warned            boolean NOT NULL DEFAULT false,
    -- The patient's profile that allowed it. Only a later one can remove it, in whatever order they arrive.
    objection_version bigint NOT NULL DEFAULT 0,
    CONSTRAINT one_per_application UNIQUE (subject, event_type, object, application_id),
    -- An application with subscriptions cannot move to another organisation and take its signals along.
    FOREIGN KEY (application_id, organisation) REFERENCES applications (id, organisation)
);
CREATE INDEX subscriptions_by_organisation ON subscriptions (organisation, id);
CREATE INDEX subscriptions_by_application ON subscriptions (application_id, id);
CREATE INDEX subscriptions_by_end_date ON subscriptions (end_date) WHERE end_date IS NOT NULL;

CREATE TABLE objections (
    subject text COLLATE "C" PRIMARY KEY,
    version bigint NOT NULL,
    profile jsonb NOT NULL
);

CREATE TABLE subscription_log (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at      timestamptz NOT NULL DEFAULT now(),
    action  text NOT NULL,
    actor   text NOT NULL,
    details jsonb NOT NULL
);
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql
AS 'BEGIN RAISE EXCEPTION ''the subscription log is append-only''; END';
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON subscription_log
FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE synchronisations (
    id             uuid PRIMARY KEY,
    application_id text NOT NULL,
    organisation   text NOT NULL,
    requester_id   text NOT NULL,
    requester_role text NOT NULL,
    -- An announced file is downloaded from here; an upload has input_file from the start.
    file_url       text,
    input_file     uuid,
    result_file    uuid,
    state          text NOT NULL DEFAULT 'waiting',
    code           text,
    detail         text,
    counts         jsonb,
    created_at     timestamptz NOT NULL DEFAULT now(),
    -- Until the download, the announced file's expiry; afterwards the result's.
    expires_at     timestamptz
);

-- migrate: rollback
