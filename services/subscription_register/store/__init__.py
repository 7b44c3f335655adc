"""The register's SQL."""
