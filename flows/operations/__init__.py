"""Keeping the job going: Prefect's processes, crashes, checks, backups and rebuilding."""
