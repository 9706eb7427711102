"""The commented settings file that `init` writes, made from the settings' own descriptions."""

import json
import textwrap
from datetime import date
from pathlib import Path

from pydantic.fields import FieldInfo

from flows.runtime.errors import UsageError
from flows.runtime.home import Home
from flows.runtime.settings import Settings, settings_table

_HEAD = """\
# bmvrisk's settings. Remove the # before a line to set it; a table's heading needs the same.
# Secrets go in the environment, or in a file named .env beside this one:
#   BMVRISK_BANXICO_TOKEN, BMVRISK_SMTP_PASSWORD, BMVRISK_SMTP_CLIENT_SECRET,
#   BMVRISK_SMTP_REFRESH_TOKEN, and BMVRISK_CHANNEL_NAME for each channel
"""


def commented_settings() -> str:
    tables = (_table(name, field) for name, field in Settings.model_fields.items())
    return "\n".join([_HEAD, *tables])


def _table(name: str, field: FieldInfo) -> str:
    table = settings_table(field.annotation)
    assert table is not None
    repeated, optional = field.default == (), field.default is None
    lines = [f"#[[{name}]]" if repeated else f"#[{name}]" if optional else f"[{name}]"]
    inner = []
    for key, setting in table.model_fields.items():
        if settings_table(setting.annotation):
            inner.append(_table(f"{name}.{key}", setting))
            continue
        shown = setting.examples[0] if setting.examples else setting.default
        lines += textwrap.wrap(
            setting.description or "", 98, initial_indent="# ", subsequent_indent="# "
        )
        lines.append(f"#{key} = {_toml(shown)}" if shown is not None else f"# ({key} is not set)")
    return "\n".join([*lines, "", *inner])


def write_settings(home: Home) -> Path:
    if home.settings.exists():
        raise UsageError(f"{home.settings} is already there. Move it away to get a fresh one.")
    home.root.mkdir(parents=True, exist_ok=True)
    home.settings.write_text(commented_settings(), encoding="utf-8")
    return home.settings


def _toml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_toml(key)} = {_toml(one)}' for key, one in value.items())}}}"
    return str(value) if isinstance(value, date) else json.dumps(value)
