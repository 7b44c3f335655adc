-- A database per service, which only its own role can open.
CREATE ROLE event_distributor LOGIN PASSWORD 'trial';
CREATE DATABASE event_distributor OWNER event_distributor;
REVOKE ALL ON DATABASE event_distributor FROM PUBLIC;
CREATE ROLE subscription_register LOGIN PASSWORD 'trial';
CREATE DATABASE subscription_register OWNER subscription_register;
REVOKE ALL ON DATABASE subscription_register FROM PUBLIC;
CREATE ROLE signal_handler LOGIN PASSWORD 'trial';
CREATE DATABASE signal_handler OWNER signal_handler;
REVOKE ALL ON DATABASE signal_handler FROM PUBLIC;
CREATE ROLE price_sync LOGIN PASSWORD 'trial';
CREATE DATABASE price_sync OWNER price_sync;
REVOKE ALL ON DATABASE price_sync FROM PUBLIC;
CREATE ROLE bsn_fill LOGIN PASSWORD 'trial';
CREATE DATABASE bsn_fill OWNER bsn_fill;
REVOKE ALL ON DATABASE bsn_fill FROM PUBLIC;
CREATE ROLE accountability LOGIN PASSWORD 'trial';
CREATE DATABASE accountability OWNER accountability;
REVOKE ALL ON DATABASE accountability FROM PUBLIC;
