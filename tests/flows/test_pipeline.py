"""What reaches the operator: crashes, late failures, the heartbeat, and the outside checks."""

import json
import subprocess
import sys
from datetime import date, datetime, timedelta

import pytest

from flows import pipeline
from flows.runtime import calendar, health
from flows.runtime.failures import is_interrupt
from flows.runtime.settings import load_settings
from tests.fixtures.world import OPERATOR, RISK, TODAY, WATCHLIST, exit_code, forked
from tests.homes import MAIN_MODEL, ONLY_IMPORTED, User, body, closes, price_rows, rate_rows, sheet
from tests.homes import sessions as trading_days
from tests.mail_server import free_port
from tests.standins import StandIn, faults

PING = "/ping/5f1e7c0ffee"


@pytest.fixture
def monitor(world):
    with StandIn() as server:
        server.fail(faults.page("OK"))
        world.configure(operator=f'heartbeat_url = "{server.url}{PING}"')
        yield server


def test_only_a_good_run_calls_the_heartbeat(world, monitor):
    world.net.banxico.fail(faults.status(500))
    assert world.night().failure == "Failed: banxico"
    assert not monitor.requests
    world.net.banxico.heal()
    assert world.night().failure is None
    assert [request.path for request in monitor.requests] == [PING]

    monitor.close()
    done = world.night(offline=True)
    assert done.failure is None and "did not take the call" in str(done.outcomes[-1])
    assert PING not in str(done) + world.home.log.read_text()


def test_stale_data_withholds_the_heartbeat(world, monitor, monkeypatch):
    later = calendar.now() + timedelta(270)
    monkeypatch.setattr(calendar, "now", lambda: later)
    done = world.night(None, offline=True)
    faults = world.user("status", "--check", code=1).stdout
    assert done.failure is None and not monitor.requests
    reasons = [one.message.removeprefix("Withheld. ") for one in done.outcomes[-1].problems]
    assert len(reasons) == 4 and all(reason in faults for reason in reasons)


def test_a_run_for_a_past_day_withholds_the_heartbeat(world, monitor, monkeypatch):
    later = calendar.now() + timedelta(7)
    monkeypatch.setattr(calendar, "now", lambda: later)
    assert "A run is overdue" in str(world.night(TODAY).outcomes[-1])
    assert not monitor.requests


def test_a_failed_report_holds_up_nothing_and_reaches_the_operator(world, monitor, monkeypatch):
    def report(run):
        assert world.user.rows("SELECT as_of FROM data_as_of") == [(TODAY,)]
        raise ValueError(f"no ink at {monitor.url}{PING}")

    monkeypatch.setattr(pipeline, "_report", report)
    assert world.night().failure == "Failed: report"
    assert "CAIDA below 2.5" in world.mail.to(RISK)[0]["Subject"]
    [notice] = world.mail.to(OPERATOR)
    assert "the report: ValueError: no ink at [secret]" in body(notice)
    assert "failed at report" in world.user("status", "--check", code=1).stdout
    assert not monitor.requests and PING not in world.home.log.read_text()


def test_a_crash_is_mailed_once_and_stands_until_a_run_ends(world, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "_score", lambda run: 1 / 0)
        for _ in range(2):
            assert isinstance(world.night(offline=True).error, ZeroDivisionError)
    [(recipients, notice)] = world.mail.received
    assert recipients == [OPERATOR] and "ZeroDivisionError" in body(notice)
    assert "Traceback" in world.home.log.read_text()
    assert "The job crashed" in world.user("status", "--check", code=1).stdout
    world.night()
    world.user("status", "--check")


def test_an_unknown_issuer_in_the_settings_is_a_crash(world):
    settings = world.home.settings.read_text()
    world.user.set(settings.replace('name = "loans"', 'name = "loans"\nissuers = ["CALMO"]'))
    assert world.night().error
    assert "Did you mean CALMA?" in body(world.mail.to(OPERATOR)[0])


@pytest.mark.parametrize(
    ("good", "bad", "told"),
    [
        ("[model]", "[model]\nwindow = -1", OPERATOR),
        ("[model]", "[model\nwindow = “252”", OPERATOR),
        ("[smtp]", "[smtp]\ncolour = 1", OPERATOR),
        (f'["{OPERATOR}"]', '["nobody"]', RISK),
        ("[operator]", "[operators]", RISK),
    ],
)
def test_broken_settings_are_mailed_with_what_can_still_be_read(world, good, bad, told):
    world.user.set(world.home.settings.read_text().replace(good, bad))
    world.user("run", "--offline", code=2)
    [(recipients, notice)] = world.mail.received
    assert recipients == [told] and "bmvrisk.toml" in body(notice)


def test_settings_past_reading_are_mailed_to_the_last_known_address(world):
    world.night(offline=True)
    world.user.set("all gone")
    world.user("run", "--offline", code=2)
    assert "not valid TOML" in body(world.mail.to(OPERATOR)[0])


def test_with_no_server_to_take_it_a_crash_goes_to_the_outbox(user):
    smtp = f'[smtp]\nhost = "127.0.0.1"\nport = {free_port()}\nsender = "a@example.com"\n'
    user.set(smtp + WATCHLIST + '[schedule]\ncron = "at ten"')
    assert "schedule.cron: must be minute, hour" in user("run", "--offline", code=2).stderr
    [notice] = user.outbox()
    assert "crashed" in notice["Subject"] and notice["To"] == RISK


def test_a_mistyped_date_is_no_crash(world):
    world.user("run", "--offline", "--as-of", "2199-01-01", code=2)
    assert not world.mail.received


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_prefect_server_that_is_down_is_mailed(world, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{free_port()}/api")
    for command in (["run", "--offline"], ["serve"]):
        assert exit_code(forked(lambda command=command: world.user(*command, code=1))) == 0
    [notice] = world.mail.to(OPERATOR)
    assert "PREFECT_API_URL does not answer" in body(notice)


def test_runs_that_keep_being_cut_short_are_mailed(world, monkeypatch):
    causes = iter([KeyboardInterrupt(), None, None])  # DuckDB 2 does not give the cause.

    def interrupt(run):
        raise RuntimeError("Query interrupted") from next(causes)

    monkeypatch.setattr(pipeline, "_score", interrupt)
    for mailed in (0, 0, 1):
        with pytest.raises(RuntimeError):
            world.night(offline=True)
        assert len(world.mail.received) == mailed
    assert "The last 2 runs were interrupted" in body(world.mail.to(OPERATOR)[0])


def test_a_run_on_a_holiday_raises_no_alarm_and_mails_nothing(world):
    world.configure(f"[calendar]\nclosures = [{TODAY}]")
    for issuer in ("CAIDA", "CALMA"):
        world.net.yahoo.set_prices(f"{issuer}.MX", {TODAY: None})
    done = world.night(day=None)
    assert done.failure is None and not world.mail.received
    assert not [one for one in done.outcomes if one.step == "yahoo" and one.problems]
    world.user("status", "--check")


@pytest.fixture(scope="module")
def before_easter(tmp_path_factory):
    """Up to date on Wednesday 16 April 2025. The exchange next opened on Monday the 21st."""
    user = User(tmp_path_factory.mktemp("easter"), MAIN_MODEL + ONLY_IMPORTED)
    days = trading_days("2025-01-02", "2025-04-16")
    user.give("issuers", {"issuer": ["CALMA"]})
    user.give("prices", price_rows("CALMA", closes(days)))
    user.give("rates", rate_rows(days))
    user.give("statements", [sheet("CALMA", "2024-12-31")])
    pipeline.run_night(user.home, date(2025, 4, 16), True, lambda name, step, seconds: step())
    return user


@pytest.mark.parametrize(
    ("moment", "catch_up", "faults"),
    [
        ("2025-04-18 09:00", False, []),
        ("2025-04-20 23:00", False, []),
        ("2025-04-21 21:59", False, []),
        ("2025-04-21 22:30", True, []),
        ("2025-04-22 07:00", True, ["2025-04-21 was due"]),
        ("2025-04-23 07:00", True, ["2025-04-22 was due", "prices are stale"]),
        ("2025-08-01 07:00", True, ["was due", "prices are", "rates are", "FIX is", "statements"]),
    ],
)
def test_what_is_overdue_follows_the_schedule_and_the_calendar(
    before_easter, moment, catch_up, faults
):
    home, at = before_easter.home, datetime.fromisoformat(moment + "-06:00")
    found = health.faults(home, load_settings(home), at)
    assert len(found) == len(faults) and all(map(str.__contains__, found, faults, strict=True)), (
        found
    )
    assert health.night_is_overdue(home, load_settings(home), at) == catch_up


def test_the_check_names_stuck_mail_and_an_empty_home(world, tmp_path):
    world.mail.refuse.add(RISK)
    world.night()
    found = json.loads(world.user("status", "--check", "--format", "json", code=1).stdout)
    assert f"Mail is stuck: 1 for {RISK}" in found[-1]["fault"]
    world.mail.refuse.clear()
    world.user("notify")
    assert health.faults(world.home, load_settings(world.home), calendar.now()) == []
    assert "no data" in User(tmp_path / "new")("status", "--check", code=1).stdout


def test_plain_status_imports_nothing_heavy(world):
    argv = [sys.executable, "-X", "importtime", "-c", "from bmvrisk.cli import main; main()"]
    done = subprocess.run([*argv, "--home", world.home.root, "status"], capture_output=True)
    assert b"CALMA" in done.stdout
    # Typer itself imports pydantic's core. The settings' models are what would cost time.
    heavy = (b"pandas", b"numpy", b"prefect", b"pydantic_settings", b"flows.runtime.settings")
    assert not [name for name in heavy if name in done.stderr]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_query_that_its_tasks_time_limit_stops_is_a_failure_and_no_ctrl_c(user):
    def stopped():
        raise RuntimeError("Query interrupted")

    def check():
        from flows import nightly

        nightly.task = lambda **options: lambda step: step
        with pytest.raises(KeyboardInterrupt):
            nightly._as_task(user.home, "score", stopped, 3600)
        with pytest.raises(TimeoutError, match="score took over 0 s") as raised:
            nightly._as_task(user.home, "score", stopped, 0)
        assert not is_interrupt(raised.value)

    assert exit_code(forked(check)) == 0
