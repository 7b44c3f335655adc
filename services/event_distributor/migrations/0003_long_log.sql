-- The event log becomes a partitioned table, with an index for each filter of a search
-- depends: 0002_identity_and_order

-- migrate: apply

-- A partition cannot have an identity of its own, so positions come from a sequence that all of them share.
LOCK TABLE events;
CREATE SEQUENCE event_positions;
SELECT setval('event_positions', nextval(pg_get_serial_sequence('events', 'position')), false);
ALTER TABLE events ALTER position DROP IDENTITY;
ALTER TABLE events ALTER position SET DEFAULT nextval('event_positions');

SELECT start_long_log('event_log', 'events', 'accepted_at', cut_over()::text);
ALTER TABLE event_log_rest ADD PRIMARY KEY (position), ADD UNIQUE (id, source);
CREATE INDEX ON event_log_rest (accepted_at);
CREATE INDEX ON event_log_rest (subject);
SELECT add_index(on_table || '_' || name, on_table, definition)
FROM unnest(ARRAY['events', 'event_log_rest']) on_table, (VALUES
    ('by_type', '(type, position)'),
    ('by_source', '(source, position)'),
    ('by_object', '(object, position)'),
    ('clashing', '(position) WHERE clashes_with IS NOT NULL')) wanted (name, definition);
SELECT add_index('rejected_by_time', 'rejected_messages', '(rejected_at)');

-- migrate: rollback
