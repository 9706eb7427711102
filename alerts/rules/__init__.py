"""The alert rules, in the order in which each day is given to them."""

from alerts.rules import (
    arrears,
    bank,
    bucket,
    conditions,
    default,
    equity_revised,
    grade,
    pd_rise,
    ratings,
    sharp_drop,
    threshold,
    weak_statements,
)

RULES = (
    threshold.RULE,
    bucket.RULE,
    sharp_drop.RULE,
    equity_revised.RULE,
    *conditions.RULES,
    *default.RULES,
    arrears.RULE,
    *ratings.RULES,
    *bank.RULES,
    grade.RULE,
    pd_rise.RULE,
    weak_statements.RULE,
)
# The kinds of alert that are not told of an issuer in D.
MIGRATIONS = {kind.name for rule in RULES for kind in rule.kinds if kind.migration}

__all__: list[str] = []
