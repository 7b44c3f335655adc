-- The subscriptions that were removed before the trigger kept them
-- depends: 0004_verdicts_and_names

-- migrate: apply

SELECT keep_former(entry) FROM subscription_log entry
WHERE action LIKE 'removed: %' AND at > now() - interval '90 days';

-- migrate: rollback
