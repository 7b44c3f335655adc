"""A private PostgreSQL, RabbitMQ, sandbox and services, with their data in one folder."""
