"""The guide is followed as it is written, with stand-ins for the places that it names.

The notebook's page is run in tests/bmvrisk/api/test_manual.py.
"""

import configparser
import re
import shlex
import subprocess
from datetime import date, timedelta
from pathlib import Path

import pytest

from bmvrisk.demo.market import LAST_DAY
from bmvrisk.demo.tour import load_demo
from flows.orchestration import launch
from flows.pipeline import run_night
from flows.runtime.settings import load_settings
from tests.fixtures.world import DAYS, RISK
from tests.homes import MAIN_MODEL, User, body

GUIDE = Path(__file__).parents[1] / "docs" / "guide"
FICTIONAL = {"CEMEX": "CAIDA", "ALSEA": "CALMA"}

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def without_prefect(monkeypatch):
    """`run` takes the flow's own steps. Starting Prefect is slow, and has its own tests."""

    def night(home, as_of, offline):
        return run_night(home, as_of, offline, lambda name, step, seconds: step())

    monkeypatch.setattr(launch, "_in_prefect", night)


def blocks(page, language, instead):
    """A page's code in one language, with our places instead of the guide's."""
    text = (GUIDE / page).read_text(encoding="utf-8")
    for theirs, ours in (FICTIONAL | instead).items():
        text = text.replace(theirs, str(ours))
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def type_in(user, block):
    """Run a block's lines, each of which must succeed, and return what the last one printed."""
    for line in block.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "bmvrisk":
            done = user(*arguments)
        else:
            done = subprocess.run(line, shell=True, check=True, capture_output=True, text=True)
    return done.stdout


def fill_in(user, tables):
    """Put each table under its heading in the settings, or at the end if there is none."""
    settings = user.home.settings.read_text(encoding="utf-8")
    for table in re.split(r"(?m)^(?=\[)", tables)[1:]:
        heading = "\n" + table.splitlines()[0] + "\n"
        found = heading in settings
        settings = settings.replace(heading, "\n" + table) if found else f"{settings}\n{table}"
    user.set(settings)


def start_afresh(world, init="bmvrisk init"):
    """Replace the settings with those of `init`, pointed at the stand-ins."""
    world.home.settings.unlink()
    type_in(world.user, init)
    fill_in(world.user, MAIN_MODEL + world.net.toml(retries=0, history_start=DAYS[0].date()))


def test_the_first_night(world):
    doctor, run, look = blocks("first-night.md", "sh", {})
    type_in(world.user, doctor + run)
    assert (world.home.root / "report" / "index.html").exists()
    assert re.search("CAIDA.*CALMA", type_in(world.user, look.splitlines()[0]), re.DOTALL)
    assert "Why DD moved" in type_in(world.user, look)


def test_a_watchlist(world):
    here = {
        "mail.example.com": "127.0.0.1",
        "port = 587": f"port = {world.mail.port}",
        'security = "starttls"': 'security = "none"',
    }
    init, try_it = blocks("watchlist.md", "sh", here)
    start_afresh(world, init)
    fill_in(world.user, *blocks("watchlist.md", "toml", here))
    type_in(world.user, try_it)
    _, digest, *_ = world.mail.to(RISK)  # The test mail, the digest, and perhaps the weekly one.
    assert "loan book" in digest["Subject"]
    assert "Al cierre" in body(digest) and "CAIDA" in body(digest)


def test_reading_an_alert(tmp_path):
    user = User(load_demo(tmp_path / "demo").root, settings=None)
    fill_in(user, MAIN_MODEL)
    for day in (LAST_DAY - timedelta(7), LAST_DAY):
        user("score", "--as-of", day)
        user("notify")
    row, card = blocks("reading-an-alert.md", "text", {})
    digest = body(user.outbox()[-1]).replace("\N{NO-BREAK SPACE}", " ")
    assert row in digest and card in digest
    (commands,) = blocks("reading-an-alert.md", "sh", {"~/bmvrisk": tmp_path})
    assert re.search("VENTISCA.*1.72", type_in(user, commands), re.DOTALL)


def test_running_it_for_a_team(world, tmp_path):
    here = {
        "~/bmvrisk": world.home.root,
        "/var/lib/bmvrisk": world.home.root,
        "/opt/bmvrisk/.venv/bin/": "",
        "/mnt/backups": tmp_path / "backups",
        "20261218T…": "*",
        "https://monitor.example.com": world.net.bmv.url,
    }
    start_afresh(world)
    fill_in(world.user, *blocks("team.md", "toml", here))
    (world.home.root / ".env").touch()

    unit = configparser.ConfigParser()
    unit.read_string(*blocks("team.md", "ini", here))
    assert "Example: bmvrisk serve" in type_in(world.user, unit["Service"]["ExecStart"] + " --help")
    (cron,) = blocks("team.md", "cron", here)
    times, command = cron.removesuffix(" >/dev/null\n").split("  ")
    assert times == load_settings(world.home).schedule.cron
    type_in(world.user, command)
    assert world.net.bmv.seen("/ping/bmvrisk")

    before = world.user("status").stdout
    assert type_in(world.user, "".join(blocks("team.md", "sh", here))) == before
    assert world.home.root.with_suffix(".old").is_dir()


def test_from_an_alert_to_a_decision(copy):
    fill_in(copy, "[report]\nshow_amounts = true\n")
    *steps, last = blocks("reviews.md", "sh", {})
    for block in (*steps, last):
        type_in(copy, block)
    assert copy.rows("SELECT issuer, decision, override FROM reviews") == [
        ("VENTISCA", "reduce", None),
        ("BODEGA", "watch", "BB"),
    ]
    assert "Its parent guarantees it." in (copy.home.report / "committee.html").read_text("utf-8")
    assert (copy.home.past_report(date(2025, 8, 31)) / "committee.html").exists()
