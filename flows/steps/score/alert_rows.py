"""An alert as a row of the table `alerts`."""

import numpy as np

from alerts.rule import Alert
from alerts.rules.weak_statements import WEAK_STATEMENTS
from alerts.timeline import Timeline, known
from models.scale import BY_PLACE
from models.score.statement_fits import RANGES, ratios_moved
from warehouse.connection import Row

_OF_BANK = ("bank_signs", "bank_period_end", "icap", "imor", "net_income_ytd", "category")


def alert_row(line: Timeline, alert: Alert) -> Row:
    """The columns that the alert itself decides."""
    row = {
        "date": alert.date,
        "kind": alert.kind.name,
        "good": alert.kind.good,
        "from_bucket": BY_PLACE[alert.before],
        "to_bucket": BY_PLACE[alert.after],
        "from_grade": BY_PLACE[alert.from_grade],
        "grade": BY_PLACE[line.grade[alert.at]],
        "from_pd_1y": alert.from_pd,
        "pd_1y": known(line.pd[alert.at]),
        "dd": alert.dd,
        "from_date": alert.origin[0],
        "from_dd": alert.origin[1],
        "event_date": alert.event_date,
        "withdraws": [kind.name for kind in alert.withdraws] or None,
        "ratings": list(alert.ratings) or None,
        "confidential": alert.kind.confidential,
    }
    if alert.bank:
        figures = alert.bank._asdict() | {"bank_period_end": alert.bank.period_end}
        return row | {"bank": {name: figures[name] for name in _OF_BANK}}
    if alert.on_share:
        return row
    return row | {
        "period_end": line.period_end[alert.at].item(),
        "pd_statements": known(line.pd_statements[alert.at]),
        "ratios": _ratios_moved(line, alert) or None,
    }


def _ratios_moved(line: Timeline, alert: Alert) -> list[Row]:
    if alert.from_ratios is None:
        return []
    before, after = alert.from_ratios, line.ratios_on(alert.at)
    old, new = ({name: side.get(name, np.nan) for name in RANGES} for side in (before, after))
    return [
        {"ratio": name, "before": before.get(name), "after": after.get(name)}
        for name in ratios_moved(old, new, not alert.kind.good, alert.kind != WEAK_STATEMENTS)
    ]
