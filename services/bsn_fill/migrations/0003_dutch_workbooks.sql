-- Whether the prepared workbook is the one of a Dutch page
-- depends: 0002_review_and_verification

-- migrate: apply

ALTER TABLE fills ADD COLUMN workbook_dutch boolean NOT NULL DEFAULT false;

-- migrate: rollback

ALTER TABLE fills DROP COLUMN workbook_dutch;
