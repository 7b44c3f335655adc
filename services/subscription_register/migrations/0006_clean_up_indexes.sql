-- Lets a step of the clean-up find its rows without reading those that it leaves alone
-- depends: 0005_earlier_removals

-- migrate: apply

SELECT add_index('subscriptions_to_warn', 'subscriptions', '(end_date) WHERE end_date IS NOT NULL AND NOT warned');
SELECT add_index('changes_to_forget', 'changes', $$(changed_at) WHERE key[1] IN ('ending', 'fhir')$$);

-- migrate: rollback
