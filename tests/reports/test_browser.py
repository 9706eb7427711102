"""The report as a reader meets it, in headless Chromium and with no network."""

from datetime import UTC, datetime

from tests.homes import MAIN_MODEL, ONLY_IMPORTED, closes, price_rows, rate_rows, sessions, sheet


def visit(page, user, name="index.html", query=""):
    page.goto((user.home.report / name).as_uri() + query)


def listed(page, body="#ranking"):
    rows = page.locator(f"{body} tr[data-issuer]:visible")
    return rows.evaluate_all("rows => rows.map(row => row.dataset.issuer)")


def test_every_page_opens_cleanly_and_fits_a_phone(page, reported):
    page.set_viewport_size({"width": 340, "height": 700})
    files = sorted(reported.home.report.rglob("*.html"))
    assert len(files) == 19
    for file in files:
        page.goto(file.as_uri() + "?lang=es")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, file.name
        assert not page.evaluate("!!document.querySelector('path[d*=NaN], path[d*=Inf]')")


def test_sorting_never_puts_a_share_that_hardly_trades_among_the_safest(page, reported):
    query = "SELECT issuer FROM risk_latest WHERE bucket <> 'NR' ORDER BY dd"
    by_dd = [key for (key,) in reported.rows(query)]
    visit(page, reported)
    page.get_by_role("button", name="DD", exact=True).click()
    assert listed(page)[: len(by_dd)] == by_dd
    page.locator("[aria-sort=ascending] button").click()
    assert listed(page)[: len(by_dd)] == by_dd[::-1]
    page.get_by_role("button", name="20 days").click()
    assert listed(page)[:2] == ["APALANCA", "VENTISCA"]
    page.get_by_role("button", name="Grade").click()
    assert listed(page)[:3] == ["DERIVA", "REZAGO", "VENTISCA"]
    page.get_by_role("button", name="Issuer").click()
    assert listed(page) == sorted(listed(page))


def test_a_ratio_is_read_out_beside_its_sectors_median(page, reported):
    query = "FROM statements JOIN issuers USING (issuer) WHERE sector = 'Consumer Staples'"
    sheets = reported.frame(query + " AND period_end = '2025-06-30'").set_index("issuer")
    leverage = sheets["total_liabilities"] / sheets["total_assets"]
    visit(page, reported, "issuers/BODEGA.html")
    shown = page.locator("[data-ratio=leverage] figcaption b").all_inner_texts()
    assert shown == ["30 Jun 2025", f"{leverage['BODEGA']:.1%}", f"{leverage.median():.1%}"]


def test_search_and_the_watchlist_filter(page, reported):
    visit(page, reported)
    for typed, found in {
        "aerolineas": ["VENTISCA"],
        "materials hardly": ["SIESTA"],
        "estreno": ["ESTRENO"],
        "(.*": [],
    }.items():
        page.fill("#search", typed)
        assert listed(page) == found
    assert page.is_visible("#no-match")
    page.fill("#search", "")
    page.select_option("#filter", label="<i>loans</i>")
    assert listed(page) == ["SIESTA", "ESTRENO", "CALIZA", "NIXTAL"]


def test_the_language_carries_across_pages_with_no_storage(page, reported):
    page.add_init_script("Object.defineProperty(window, 'localStorage', {get() { throw 1 }})")
    visit(page, reported)
    assert page.inner_text("h1") == "What needs you today"
    page.click("[data-language=es]")
    assert page.inner_text("h1") == "Qué requiere su atención hoy"
    assert page.get_attribute("#search", "placeholder").startswith("Buscar")
    page.click("#ranking >> text=CALIZA")
    page.wait_for_url("**/CALIZA.html*")
    assert page.inner_text("#why h2") == "Por qué se movió"
    assert page.inner_text("[data-chart=dd] .when") == "30 sep 2025"
    page.click(".brand")
    page.wait_for_url("**/index.html*")
    assert page.title().startswith("Qué requiere")


def test_a_report_says_so_once_the_next_should_have_come(page, reported):
    for hour, warned in ((12, False), (14, True)):  # 07:00 in Mexico City is 13:00 UTC.
        page.clock.set_fixed_time(datetime(2025, 10, 2, hour, tzinfo=UTC))
        for name in ("index.html", "issuers/NIXTAL.html"):
            visit(page, reported, name)
            assert page.is_visible("#old-report") == warned
    assert "30 Sep 2025, 2 days ago" in page.inner_text("#old-report")


def test_a_chart_reads_out_the_stored_figures_and_its_events(page, reported):
    stored = reported.rows(
        "SELECT dd FROM risk WHERE issuer = 'VENTISCA' ORDER BY date DESC LIMIT 2"
    )
    visit(page, reported, "issuers/VENTISCA.html")
    chart = page.locator("[data-chart=dd]")
    assert chart.locator("[data-line=dd]").inner_text() == f"{stored[0][0]:.2f}"
    chart.locator(".plot").press("ArrowLeft")
    assert chart.locator("[data-line=dd]").inner_text() == f"{stored[1][0]:.2f}"
    assert "29 Sep 2025: Fell below the threshold (2.5)" in chart.locator(".events").inner_text()
    for years, first in (("1", "2024"), ("all", "2021")):
        page.click(f"[data-years='{years}']")
        chart.locator(".plot").hover(position={"x": 2, "y": 50})
        assert chart.locator(".when").inner_text().endswith(first)
    page.click("[data-back='1']")
    assert "29 Sep 2025" in page.inner_text("[data-split]:visible thead")


def test_printing_hides_the_controls_and_keeps_the_charts(page, reported):
    visit(page, reported, "issuers/DERIVA.html")
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert not page.is_visible("#range")
    assert page.locator(".plot svg:visible").count() == 8
    assert page.locator("[data-chart=dd] path.default").count() == 1


def test_names_from_users_stay_text(page, user):
    nasty = "</script><img src=x onerror=alert(1)>{x}'\"`a`"
    keys = ["A&B", "A-B", "A_B", "AÑB", "INDEX", "CON"]
    days = sessions("2025-03-03", "2025-09-30")
    user.set(f"{MAIN_MODEL}{ONLY_IMPORTED}[[watchlist]]\nname = '''{nasty}'''\nlanguage = 'es'\n")
    user.give("issuers", {"issuer": keys, "name": nasty, "sector": nasty})
    user.give("prices", price_rows(keys[0], closes(days)))
    user.give("rates", rate_rows(days))
    user.give("statements", [sheet(keys[0], "2025-03-31")])
    user.give("defaults", [{"issuer": keys[0], "date": "2025-09-01", "event": nasty}])
    user("score", "--as-of", "2025-09-30")
    user("report")

    visit(page, user)
    assert page.inner_text(".watchlist h2") == f"Lista de vigilancia: {nasty}"
    links = dict(
        page.locator("#ranking a").evaluate_all("all => all.map(a => [a.textContent, a.href])")
    )
    assert sorted(links) == sorted(keys)
    for key in reversed(keys):
        page.goto(links[key])
        assert page.inner_text("h1") == f"{key} {nasty}"
        assert page.locator("img").count() == 0
    assert nasty in page.evaluate("drawn.marks.at(-1)[2]")
