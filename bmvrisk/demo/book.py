"""The demo's loan book: month-end snapshots of a fictional lender's loans, and its ratings."""

import pandas as pd

_SNAPSHOTS = ("2025-06-30", "2025-07-31", "2025-08-29", "2025-09-30")
# Borrower, millions at the first snapshot, currency, maturity, LGD and the lender's own PD.
_LOANS = [
    ("CALIZA", 900, "MXN", "2029-03-30", 0.45, None),
    ("CALIZA", 20, "USD", "2027-09-30", 0.45, None),
    ("ONDINA", 1100, "MXN", "2030-06-28", 0.45, None),
    ("COBRIZO", 45, "USD", "2028-12-15", 0.40, None),
    ("PEAJE", 800, "MXN", "2033-06-30", 0.30, None),
    ("VENTISCA", 420, "MXN", "2027-06-30", 0.60, None),
    ("VENTISCA", 12, "USD", "2028-03-31", 0.35, None),
    ("NIXTAL", 600, "MXN", "2026-11-30", 0.45, None),
    ("BURBUJA", 550, "MXN", "2027-12-15", 0.45, None),
    ("MITADES", 480, "MXN", "2026-06-30", 0.45, None),
    ("APALANCA", 300, "MXN", "2031-09-30", 0.35, None),
    ("ALCANCIA", 350, "MXN", "2026-03-31", 0.60, None),
    ("BODEGA", 260, "MXN", "2028-06-30", 0.50, None),
    ("SIESTA", 180, "MXN", "2027-03-31", 0.50, None),
    ("QUIETA", 90, "MXN", "2026-08-31", 0.50, None),
    ("DERIVA", 60, "MXN", "2026-12-15", 0.65, None),
    ("Empaques El Rezago, S.A. de C.V.", 60, "MXN", "2027-08-31", 0.55, None),  # falls behind
    ("Crédito Colibrí, S.A. de C.V., SOFOM", 200, "MXN", "2027-01-29", 0.60, None),  # is rated
    ("Talleres Tornillo Suelto", 75, "MXN", "2027-05-31", 0.50, 0.02),
    ("Huertas La Incógnita", 40, "MXN", "2026-10-30", 0.50, None),  # is unassessed
]
_DAYS_PAST_DUE = {"Empaques El Rezago, S.A. de C.V.": (0, 0, 17, 49)}
_GROUPS = dict.fromkeys(("APALANCA", "VENTISCA"), "Grupo Veleta")
_REPAID_EACH_MONTH = 0.01
_NEW_LOAN = ("APALANCA", 450, "MXN", "2032-09-30", 0.45, None)


def demo_book() -> pd.DataFrame:
    columns = ["issuer", "amount", "currency", "maturity", "lgd", "pd"]
    snapshots = []
    for months, day in enumerate(_SNAPSHOTS):
        loans = pd.DataFrame(_LOANS + [_NEW_LOAN] * (day == _SNAPSHOTS[-1]), columns=columns)
        loans["amount"] = (loans["amount"] * 1e6 * (1 - _REPAID_EACH_MONTH * months)).round()
        references = [f"C-{101 + at}" for at in loans.index]
        late = {name: days[months] for name, days in _DAYS_PAST_DUE.items()}
        loans["days_past_due"] = loans["issuer"].map(late).fillna(0)
        loans["group"] = loans["issuer"].map(_GROUPS)
        snapshots.append(loans.assign(date=day, book="corporate", loan=references))
    return pd.concat(snapshots)


def demo_ratings() -> pd.DataFrame:
    """A fictional agency's ratings of the lender, whose statements could not grade it."""
    ratings = {"date": ["2024-11-12", "2025-09-26"], "rating": ["A+", "BBB"], "scale": "national"}
    return pd.DataFrame(ratings).assign(issuer="Crédito Colibrí", agency="Calificadora Ficticia")


def demo_borrowers() -> pd.DataFrame:
    """Those that have no shares and no statements. The lender's name makes it financial."""
    names = ["Empaques El Rezago, S.A. de C.V.", "Crédito Colibrí, S.A. de C.V., SOFOM"]
    sectors = ["Materials", "Financials"]
    return pd.DataFrame({"issuer": ["REZAGO", "COLIBRI"], "name": names, "sector": sectors})
