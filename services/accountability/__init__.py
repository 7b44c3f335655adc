"""Builds, checks and submits FZ811 reports of forensic care, and explains their FZ812 returns."""
