-- The verdicts of matching, subscriptions that are gone, and names for codes
-- depends: 0003_fhir

-- migrate: apply

-- A row for each batch of events. `events` is a list of subscription_register.rules.explaining.Judged.
CREATE TABLE matchings (
    matched_at         timestamptz NOT NULL DEFAULT now(),
    newest_accepted_at timestamptz NOT NULL,
    -- From the lowest position to the highest, so that a batch costs one index entry and not one per event.
    span               int8range NOT NULL,
    positions          bigint[] NOT NULL,
    events             bytea NOT NULL
) PARTITION BY RANGE (matched_at);
CREATE INDEX matchings_by_span ON matchings USING gist (span);
CREATE INDEX matchings_by_time ON matchings (matched_at);

-- Finds the few events of which a signal was withheld, by patient or by time.
CREATE TABLE withholdings (
    matched_at  timestamptz NOT NULL DEFAULT now(),
    position    bigint NOT NULL,
    accepted_at timestamptz NOT NULL,
    subject     text COLLATE "C" NOT NULL
) PARTITION BY RANGE (matched_at);
CREATE INDEX withholdings_by_subject ON withholdings (subject, matched_at);
CREATE INDEX withholdings_by_time ON withholdings (matched_at);

SELECT add_partitions('matchings', 'day', 3), add_partitions('withholdings', 'day', 3);

-- An event from before this moment may have been matched without a record.
CREATE TABLE verdicts_kept (since timestamptz PRIMARY KEY);
INSERT INTO verdicts_kept VALUES (now());

CREATE TABLE former_subscriptions (
    log_id         bigint PRIMARY KEY,
    id             text COLLATE "C" NOT NULL,
    application_id text COLLATE "C" NOT NULL,
    organisation   text COLLATE "C" NOT NULL,
    requester_id   text COLLATE "C" NOT NULL,
    requester_role text COLLATE "C" NOT NULL,
    event_type     text COLLATE "C" NOT NULL,
    subject        text COLLATE "C" NOT NULL,
    object         text COLLATE "C" NOT NULL,
    created_at     timestamptz NOT NULL,
    end_date       date,
    removed_at     timestamptz NOT NULL,
    reason         text NOT NULL
);
CREATE INDEX former_by_subject ON former_subscriptions (subject, reason);
CREATE INDEX former_by_removal ON former_subscriptions (removed_at);

CREATE FUNCTION keep_former(entry subscription_log) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    removed jsonb = entry.details;
BEGIN
    INSERT INTO former_subscriptions VALUES (
        entry.id, removed ->> 'id', removed ->> 'applicationId', removed ->> 'organisation',
        removed ->> 'requesterId', coalesce(removed ->> 'requesterRole', ''), removed ->> 'eventType',
        coalesce(removed ->> 'subject', ''), coalesce(removed ->> 'object', ''),
        (removed ->> 'createdAt')::timestamptz, (removed ->> 'endDate')::date, entry.at,
        substring(entry.action FROM 'removed: (.*)'))
    ON CONFLICT DO NOTHING;
END $$;
-- The log's trigger calls this, so it also holds for replicas of the previous release.
CREATE OR REPLACE FUNCTION note_logged_removal() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN PERFORM keep_former(NEW); PERFORM note_removal(NEW); RETURN NULL; END $$;

CREATE TABLE names (
    kind text COLLATE "C" NOT NULL,
    code text COLLATE "C" NOT NULL,
    name text NOT NULL,
    PRIMARY KEY (kind, code)
);

-- migrate: rollback
