from datetime import date, datetime

import pytest

from connectors.errors import SourceError
from connectors.filings import biva, bmv
from connectors.issuers import Directory, Issuer
from tests.connectors.network import ACME, DIRECTORY, assert_rebuilds, problems, table
from tests.standins import StandIn, as_json, faults, filing, zipped

TODAY = date(2026, 3, 2)
Q2, Q3, Q4 = date(2025, 6, 30), date(2025, 9, 30), date(2025, 12, 31)


class Exchange:
    """Either exchange behind one face, since they must behave alike."""

    def __init__(self, module, net, archive):
        self.module, self.net, self.archive = module, net, archive
        self.server = getattr(net, module.SOURCE)

    def add(self, key, period_end=Q4, received="2026-02-20", content=None, **lines):
        return self.server.add(filing(key, period_end, **lines), received, content)

    def stream(self, known=(), held=(), directory=DIRECTORY, settings=None, **options):
        first = self.net.settings(**settings or {}), self.archive, directory
        if self.module is bmv:
            return bmv.fetch(*first, set(known), **{"today": TODAY, "held": held} | options)
        listed = {row["clave"] for row in self.server.rows}
        issuers = [issuer for issuer in directory if listed & set(issuer.keys)] or [ACME]
        return biva.fetch(*first, issuers, set(known), set(held), **{"today": TODAY} | options)

    def fetch(self, *arguments, **options):
        return list(self.stream(*arguments, **options))

    def probe(self):
        return self.module.probe(self.net.settings(), self.archive)


@pytest.fixture(params=[bmv, biva], ids=["bmv", "biva"])
def either(request, net, archive):
    return Exchange(request.param, net, archive)


@pytest.fixture
def at_bmv(net, archive):
    return Exchange(bmv, net, archive)


@pytest.fixture
def at_biva(net, archive):
    return Exchange(biva, net, archive)


def documents(batches):
    return list(table(batches, "statements").get("document", []))


def blamed(batches):
    return [(problem.severity, problem.subject) for problem in problems(batches)]


def test_filings_arrive_once_with_their_publication_day(either, archive):
    first = either.add("BO&LT", total_liabilities=9e9, quarter="4D")
    second = either.add("VIEJA", Q3, "2025-10-24")
    either.add("UNLISTED")
    steps = []
    batches = either.fetch(progress=lambda *step: steps.append(step))
    rows = table(batches, "statements").astype({"published": str})
    assert rows[["issuer", "quarter", "published", "total_liabilities"]].values.tolist() == [
        ["BO&LT", "4D", "2026-02-20", 9e9],
        ["NUEVA", "3", "2025-10-24", 6e9],
    ]
    assert (documents(batches), problems(batches), steps[-1]) == ([first, second], [], (2, 2))
    assert {batch.source for batch in batches} == {either.module.SOURCE}
    assert_rebuilds(batches, archive.entries(either.module.SOURCE), either.module.parse)
    assert either.fetch(known=[first, second]) == []


def test_every_issuers_newest_comes_first(either):
    old = [either.add("ACME", Q3, "2025-10-24"), either.add("BO&LT", Q2, "2025-07-24")]
    new = [either.add("ACME"), either.add("BO&LT", Q3, "2025-10-20")]
    assert documents(either.fetch()) == new + old
    assert documents(either.fetch(since=date(2026, 1, 1))) == new[:1]


def test_history_is_queued_but_not_a_late_amendment_or_a_missed_quarter(either):
    second, third = either.add("ACME", Q2, "2025-07-24"), either.add("ACME", Q3, "2025-10-24")
    newest, amended = either.add("ACME"), either.add("ACME", date(2025, 3, 31), "2026-02-23")
    batches = either.fetch(postpone=True)
    assert documents(batches) == [newest, amended]
    assert set(table(batches, "filings_to_come")["document"]) == {second, third}
    batches = either.fetch(known=[second], held=[("ACME", Q2, "2")], postpone=True)
    assert documents(batches) == [newest, third, amended]


def test_a_filing_that_counts_only_from_tomorrow_does_not_put_off_todays(either):
    second, third = either.add("ACME", Q2, "2025-07-24"), either.add("ACME", Q3, "2025-10-24")
    newest = either.add("ACME", received="2026-02-20")
    batches = either.fetch(postpone=True, today=date(2026, 2, 20))
    assert documents(batches) == [newest, third]
    assert list(table(batches, "filings_to_come")["document"]) == [second]


def test_an_amendment_is_a_new_version_but_only_a_days_last_counts(either):
    first = either.add("ACME")
    last = either.add("ACME", received=datetime(2026, 2, 25, 17, 0))
    either.add("ACME", received=datetime(2026, 2, 25, 9, 0))
    assert documents(either.fetch()) == [last, first]
    assert either.fetch(known=[last, first]) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped("a.json", as_json(filing("ACME", Q4)))[:600], "cut short"),
        (as_json(filing("ACME", Q4, equity=1)), "does not balance"),
        (as_json(filing("BO&LT", Q4)), "is the filing of 'BO&LT'"),
        (as_json(filing("ACME", Q3)), "closes on 2025-09-30"),
        (None, "HTTP 404"),
    ],
    ids=["truncated", "unbalanced", "other issuer", "other period", "gone"],
)
def test_one_bad_filing_is_named_and_the_rest_go_on(either, content, cause):
    bad, good = either.add("ACME", content=content), either.add("BO&LT", Q3, "2025-10-24")
    if content is None:
        either.server.remove(bad)
    batches = either.fetch()
    assert (documents(batches), blamed(batches)) == ([good], [("failure", bad)])
    assert cause in problems(batches)[0].message
    assert "saved in" in problems(batches)[0].message


@pytest.mark.parametrize(
    "fault",
    [faults.status(429), faults.status(500), faults.OUTAGE, faults.CUT, faults.page("")],
    ids=["429", "500", "outage", "cut", "empty"],
)
def test_an_outage_is_retried_and_never_blamed_on_the_document(either, archive, fault):
    hit, good = either.add("ACME"), either.add("BO&LT")
    either.server.fail(fault, hit, times=3)
    batches = either.fetch()
    assert (documents(batches), blamed(batches)) == ([good], [("failure", either.module.SOURCE)])
    assert len(archive.entries()) == 1
    assert documents(either.fetch(known=[good])) == [hit]


def test_repeated_throttling_stops_the_source(at_bmv):
    for key in ("ACME", "BO&LT", "NUEVA"):
        at_bmv.add(key)
    at_bmv.server.fail(faults.status(429), ".zip")
    with pytest.raises(SourceError, match=r"HTTP 429.*2 failures in a row"):
        at_bmv.fetch(settings={"retries": 0})
    assert len(at_bmv.server.seen(".zip")) == 2


def test_the_time_limit_keeps_what_came_and_the_next_run_continues(either):
    quick, slow = either.add("ACME"), either.add("ACME", Q3, "2025-10-24")
    either.server.fail(faults.status(503), slow, times=1)
    batches = either.fetch(settings={"time_limit": 60, "backoff": 100})
    assert (documents(batches), blamed(batches)) == ([quick], [("failure", either.module.SOURCE)])
    assert "time limit of 60 s" in problems(batches)[0].message
    assert documents(either.fetch(known=[quick])) == [slow]


def test_links_and_redirects_to_another_host_are_not_followed(either):
    linked, redirected = either.add("ACME"), either.add("BO&LT")
    with StandIn() as other:
        link = f"{other.url}/docs-pub/{linked}"
        if either.module is bmv:
            either.server.rows[0] = ("ACME", "20/02/2026 10:00", f"/visor?docins={link}")
        else:
            either.server.rows[0]["archivosXbrl"][1]["url"] = link
        either.server.fail(faults.redirect(link), redirected)
        batches = either.fetch()
        assert other.requests == []
    assert ["another host" in problem.message for problem in problems(batches)] == [True, True]


@pytest.mark.parametrize(
    ("fault", "got"),
    [
        (faults.OUTAGE, "BMV no disponible"),
        (faults.NEW_LAYOUT, "layout"),
        (faults.status(500), "HTTP 500"),
        (faults.status(429), "HTTP 429"),
        (faults.status(404), "HTTP 404"),
    ],
)
def test_a_bad_listing_is_never_no_news(either, archive, fault, got):
    either.add("ACME")
    assert "ACME's" in either.probe()
    either.server.fail(fault)
    with pytest.raises(SourceError, match=got) as caught:
        either.probe()
    assert caught.value.saved.read_bytes()
    try:
        assert blamed(either.fetch()) == [("failure", "biva")]
    except SourceError as error:
        assert got in str(error)
    assert archive.entries() == []


def test_a_listing_that_times_out(at_bmv):
    at_bmv.server.fail(faults.HANG)
    with pytest.raises(SourceError, match="time-out"):
        at_bmv.fetch(settings={"timeout": 0.05})


def test_a_stale_listing_fails_after_giving_what_it_has(at_bmv):
    document = at_bmv.add("ACME", Q3, "2025-10-24")
    stream = at_bmv.stream()
    assert documents([next(stream)]) == [document]
    with pytest.raises(SourceError, match="stale listing, whose newest is of 2025-10-24"):
        next(stream)
    assert at_bmv.fetch(known=[document], today=date(2026, 1, 30)) == []


def test_an_unreadable_row_is_reported_and_many_are_a_new_layout(at_bmv):
    odd, *good = (at_bmv.add(key) for key in ("ACME", "BO&LT", "NUEVA"))
    rows = at_bmv.server.rows
    rows[0] = ("ACME", "yesterday", rows[0][2])
    batches = at_bmv.fetch()
    assert (documents(batches), blamed(batches)) == (good, [("failure", odd)])
    rows[:] = [("20/02/2026 10:00", key, link) for key, _, link in rows]
    with pytest.raises(SourceError, match="layout"):
        at_bmv.fetch()


@pytest.mark.parametrize("trust", ["1401", "F.1401", "CIB 1401"])
def test_a_trusts_link_is_read(at_bmv, trust):
    name = f"fiduxbrl_55_{trust}_2025-04_1.zip"
    at_bmv.server.rows.append(("ACME", "20/02/2026 10:00", f"/visor?docins=../fiduxbrl/{name}"))
    at_bmv.server.fail(faults.page(as_json(filing("ACME", Q4))), f"/docs-pub/fiduxbrl/{name}")
    assert documents(at_bmv.fetch()) == [name]


def test_a_real_filing_comes_through_each_exchange(either, real_data):
    content = (real_data / "filings/xml/ifrsxbrl_BEGRAND_2018-1.zip").read_bytes()
    either.add("BEGRAND", date(2018, 3, 31), content=content)
    rows = table(either.fetch(directory=Directory([Issuer("BEGRAND")])), "statements")
    assert rows["total_liabilities"].tolist() == [8221504000]


def test_biva_pages_through_the_exact_key_and_skips_held_periods(at_biva):
    at_biva.server.page_size = 1
    at_biva.add("ACMEX")
    at_biva.add("ACME")
    wanted = [at_biva.add("ACME", quarter="4D"), at_biva.add("ACME", Q3, "2025-10-24")]
    assert documents(at_biva.fetch(held=[("ACME", Q4, "4")])) == wanted


def test_biva_does_not_trust_its_opening_day_as_a_publication_date(at_biva):
    at_biva.add("ACME", date(2018, 9, 30), "2018-10-23")
    at_biva.add("ACME", date(2017, 9, 30), "2018-10-23")
    assert table(at_biva.fetch(), "statements")["published"].isna().tolist() == [False, True]


def test_biva_warns_of_an_issuer_that_it_lacks(at_biva):
    at_biva.add("UNLISTED")
    (problem,) = problems(at_biva.fetch())
    assert (problem.severity, "ACME" in problem.message) == ("warning", True)


def test_bivas_title_may_go_on_after_the_period(at_biva):
    titles = {
        "Información trimestral 4D-2025 Fideicomiso 2870": (Q4, "4D"),
        "Información trimestral 3-2025 Fideicomiso 2871-2017": (Q3, "3"),
        "Fideicomiso 2871-2017, 15-01-2026: trimestre 2 - 2025.": (Q2, "2"),
    }
    wanted = []
    for title, (period_end, quarter) in titles.items():
        wanted.append(at_biva.add("ACME", period_end, quarter=quarter))
        at_biva.server.rows[-1]["tipoDocumento"] = title
    batches = at_biva.fetch()
    assert (documents(batches), problems(batches)) == (wanted, [])
    assert not documents(at_biva.fetch(held=[("ACME", *period) for period in titles.values()]))


def test_an_odd_item_at_biva_is_named_and_costs_no_other_filing(at_biva):
    wanted = [at_biva.add("ACME"), at_biva.add("ACME", Q3, "2025-10-24")]
    at_biva.add("ACME", Q2, "2025-07-24")
    at_biva.server.rows[-1]["tipoDocumento"] = "Complemento"
    batches = at_biva.fetch()
    (problem,) = problems(batches)
    assert documents(batches) == wanted
    assert problem.severity == "failure" and "no quarter in Complemento" in problem.message
    assert "no quarter in Complemento" in at_biva.probe()
