-- Fills, their rows, question files, appointments and the log of decisions
-- depends:

-- migrate: apply

CREATE TABLE fills (
    id                uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    organisation      text COLLATE "C" NOT NULL,
    name              text NOT NULL,
    state             text NOT NULL DEFAULT 'uploaded',
    route             text,
    file              uuid,
    options           jsonb,
    headers           json,
    quality           jsonb,
    file_header       jsonb,
    answer_file       uuid,
    job_id            uuid,
    error_code        text,
    error             text,
    resumes_at        timestamptz,
    setbacks          int NOT NULL DEFAULT 0,
    slowdown          float8 NOT NULL DEFAULT 1,
    revision          bigint NOT NULL DEFAULT 0,
    workbook_job_id   uuid,
    workbook_file     uuid,
    workbook_revision bigint,
    created_at        timestamptz NOT NULL DEFAULT now(),
    updated_at        timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX fills_of_organisation ON fills (organisation, created_at, id);
CREATE INDEX fills_to_erase ON fills (updated_at) WHERE state <> 'erased';
-- Two at once would double the pace.
CREATE UNIQUE INDEX fills_asking ON fills (organisation, (route = 'look-up'))
    WHERE state IN ('waiting', 'asking');

-- No foreign key: it would cost a look-up for each of a million rows. Erasure removes them.
CREATE TABLE fill_rows (
    fill_id        uuid NOT NULL,
    number         int NOT NULL,
    state          text COLLATE "C" NOT NULL,
    source         json NOT NULL,   -- cells, inputs, changes; json, unlike jsonb, can hold a NUL
    fingerprint    uuid NOT NULL,   -- equal for rows with the same cells
    patient_number text COLLATE "C",
    question       json NOT NULL,
    codes          text[] NOT NULL,
    duplicate_of   int,
    bsn            text COLLATE "C",
    attempt        int NOT NULL DEFAULT 1,
    tries          int NOT NULL DEFAULT 0,
    question_file  int,
    answer         json,
    flags          text[] NOT NULL DEFAULT '{}',
    reasons        text[] NOT NULL DEFAULT '{}',
    PRIMARY KEY (fill_id, number)
);
CREATE INDEX fill_rows_by_state ON fill_rows (fill_id, state, tries, number);
CREATE INDEX fill_rows_by_bsn ON fill_rows (fill_id, bsn) WHERE bsn IS NOT NULL;
CREATE INDEX fill_rows_by_patient ON fill_rows (fill_id, patient_number)
    WHERE bsn IS NOT NULL AND patient_number IS NOT NULL;
CREATE INDEX fill_rows_duplicates ON fill_rows (fill_id, duplicate_of) WHERE duplicate_of IS NOT NULL;
CREATE INDEX fill_rows_by_code ON fill_rows USING gin (codes) WHERE codes <> '{}';
CREATE INDEX fill_rows_by_flag ON fill_rows USING gin (flags) WHERE flags <> '{}';

-- Rows per state, so that progress never counts a million rows.
CREATE TABLE fill_counts (
    fill_id uuid NOT NULL REFERENCES fills,
    state   text NOT NULL,
    count   int NOT NULL,
    PRIMARY KEY (fill_id, state)
);

CREATE FUNCTION count_fill_rows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO fill_counts AS c SELECT fill_id, state, count(*) FROM new_rows GROUP BY 1, 2
    ON CONFLICT (fill_id, state) DO UPDATE SET count = c.count + excluded.count;
    IF TG_OP = 'UPDATE' THEN
        INSERT INTO fill_counts AS c SELECT fill_id, state, -count(*) FROM old_rows GROUP BY 1, 2
        ON CONFLICT (fill_id, state) DO UPDATE SET count = c.count + excluded.count;
    END IF;
    UPDATE fills SET revision = revision + 1, updated_at = now()
    WHERE id = (SELECT fill_id FROM new_rows LIMIT 1);
    RETURN NULL;
END;
$$;
CREATE TRIGGER count_inserted AFTER INSERT ON fill_rows
    REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION count_fill_rows();
CREATE TRIGGER count_updated AFTER UPDATE ON fill_rows
    REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION count_fill_rows();

CREATE TABLE question_files (
    fill_id    uuid NOT NULL REFERENCES fills,
    number     int NOT NULL,
    name       text NOT NULL,
    created_on date NOT NULL,
    sequence   int NOT NULL,
    questions  int NOT NULL,
    file       uuid NOT NULL,
    state      text NOT NULL DEFAULT 'open',
    errors     text[] NOT NULL DEFAULT '{}',
    PRIMARY KEY (fill_id, number)
);

CREATE TABLE file_sequences (
    organisation text COLLATE "C" PRIMARY KEY,
    day          date NOT NULL,
    sequence     int NOT NULL
);

CREATE TABLE appointments (
    organisation text COLLATE "C" PRIMARY KEY,
    starts_at    timestamptz NOT NULL,
    ends_at      timestamptz NOT NULL,
    questions    int NOT NULL,
    used         int NOT NULL DEFAULT 0
);

-- It names rows and who decided, never a patient, and so outlives the erasure of its fill.
CREATE TABLE decisions (
    id         bigint GENERATED ALWAYS AS IDENTITY,
    fill_id    uuid NOT NULL REFERENCES fills,
    row        int NOT NULL,
    attempt    int NOT NULL,
    decision   text NOT NULL,
    reasons    text[] NOT NULL,
    decided_by text NOT NULL,
    role       text,
    decided_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (fill_id, id)
);

-- migrate: rollback

DROP TABLE decisions, appointments, file_sequences, question_files, fill_counts, fill_rows, fills;
DROP FUNCTION count_fill_rows;
