"""What every service runs on: settings, database, broker, jobs, HTTP, tokens and telemetry."""
