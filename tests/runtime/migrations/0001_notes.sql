-- The toy service's one table
-- depends:

-- migrate: apply
CREATE TABLE notes (text text PRIMARY KEY);

-- migrate: rollback
