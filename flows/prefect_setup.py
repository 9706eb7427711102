"""Prefect's environment. It must be in place before Prefect is imported; children inherit it."""

import os

from flows.home import Home

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def switch_off_telemetry() -> None:
    os.environ.update(_NO_TELEMETRY)


def prepare_prefect(home: Home) -> None:
    """Also leaves the user's folder, whose `models.py` or `.env` Prefect's children would load."""
    switch_off_telemetry()
    folder = home.state / "prefect"
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    os.environ.update(
        PYTHONSAFEPATH="1",
        PREFECT_HOME=str(folder),
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "ui"),
        PREFECT_SERVER_API_HOST="127.0.0.1",
    )
    for name, value in {
        "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
        # The command prints its own summary, and its errors without a traceback.
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    }.items():
        os.environ.setdefault(name, value)
