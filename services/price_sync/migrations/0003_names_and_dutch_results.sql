-- Insurers' names, and a priced file as a Dutch page gives it
-- depends: 0002_costs

-- migrate: apply

CREATE TABLE insurer_names (
    uzovi text COLLATE "C" PRIMARY KEY,
    name  text NOT NULL
);

ALTER TABLE dispensing_files ADD COLUMN dutch_result uuid REFERENCES files ON DELETE SET NULL;
CREATE INDEX ON dispensing_files (dutch_result);

-- migrate: rollback

ALTER TABLE dispensing_files DROP COLUMN dutch_result;
DROP TABLE insurer_names;
