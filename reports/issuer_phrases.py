"""The sentences of an issuer's page, in English and Spanish."""

from reports.words import Phrases

ISSUER: Phrases = {
    "watched_by": ("Watchlists", "Listas"),
    "unwatched": (
        "On no watchlist, so it raises no alerts",
        "No está en ninguna lista, así que no genera alertas",
    ),
    "unscored": ("Cannot be scored: {reason}.", "No se puede evaluar. {reason}."),
    "unrated": (
        "Not rated. The share hardly trades or its prices have stopped, so its own DD and PD may "
        "make it look safer than it is.",
        "Sin categoría. La acción casi no opera o dejó de tener precios, así que su DD y su PD "
        "pueden hacerla ver más segura de lo que es.",
    ),
    "held": (
        "It stays {bucket}: a distressed bucket cannot rise while the share does not trade.",
        "Sigue en {bucket}: una categoría de alto riesgo no puede subir mientras la acción no "
        "opere.",
    ),
    "old_price": (
        "The last price is of {day}. Every figure here is of that day.",
        "El último precio es del {day}. Todas las cifras son de ese día.",
    ),
    "stale_statement": (
        "The balance sheet is of {day}. Debt taken on since is not counted, and issuers in "
        "trouble often stop filing.",
        "El balance es del {day}. No cuenta la deuda posterior, y las emisoras en problemas "
        "suelen dejar de reportar.",
    ),
    "debt_jump": (
        "Liabilities fell over eightfold from the last period. Check the statement's scale.",
        "Los pasivos cayeron más de ocho veces frente al periodo anterior. Revise la escala.",
    ),
    "frozen_spell": (
        "The window still holds the flat days of a suspension, so DD may be too high.",
        "La ventana aún incluye los días planos de una suspensión: la DD puede estar inflada.",
    ),
    "share_jump": (
        "The share count jumped and no split explains it. Equity value, and so DD, may be wrong.",
        "El número de acciones saltó sin un split que lo explique. El valor del capital, y con él "
        "la DD, puede ser erróneo.",
    ),
    "breach": (
        "DD is below the threshold of {threshold:g}.",
        "La DD está debajo del umbral de {threshold:g}.",
    ),
    "default": ("Default", "Incumplimiento"),
    "dd": ("Distance to default", "Distancia al incumplimiento"),
    "own_dd": ("Own DD, not reliable", "DD propia, no confiable"),
    "indicative_dd": ("Indicative DD", "DD indicativa"),
    "indicative_note": (
        "The indicative DD uses the issuer's own leverage and an asset volatility of {vol}, the "
        "median of {peers} liquid peers ({group}). It is a rough guide, and raises no alert.",
        "La DD indicativa usa el apalancamiento propio y una volatilidad de activos de {vol}, la "
        "mediana de {peers} emisoras líquidas ({group}). Es una guía aproximada y no genera "
        "alertas.",
    ),
    "in_20_days": ("{change} in 20 days", "{change} en 20 días"),
    "model_pd": ("model: {pd}", "modelo: {pd}"),
    "leverage": ("Default point ÷ assets", "Punto de incumpl. ÷ activos"),
    "equity_value": ("Equity value", "Valor del capital"),
    "mxn_millions": ("millions of pesos", "millones de pesos"),
    "usd_millions": ("millions of dollars", "millones de dólares"),
    "agency": ("Agency rating", "Calificación de agencia"),
    "years_1": ("1 year", "1 año"),
    "years_3": ("3 years", "3 años"),
    "years_10": ("10 years", "10 años"),
    "years_all": ("All", "Todo"),
    "chart_help": (
        "Point at a chart, tap it, or use the arrow keys to read a day. Before the last year, "
        "lines keep the high and the low of every ten trading days.",
        "Señale o toque una gráfica, o use las flechas, para leer un día. Antes del último año, "
        "las líneas conservan el máximo y el mínimo de cada diez días hábiles.",
    ),
    "needs_script": ("The charts need JavaScript.", "Las gráficas requieren JavaScript."),
    "line_dd": ("DD", "DD"),
    "line_thin_dd": ("DD while hardly traded", "DD casi sin operación"),
    "line_indicative_dd": ("Indicative DD", "DD indicativa"),
    "line_asset_value_mxn": ("Asset value", "Valor de los activos"),
    "line_default_point_mxn": ("Default point", "Punto de incumplimiento"),
    "line_equity_vol": ("Share", "Acción"),
    "line_asset_vol": ("Assets", "Activos"),
    "line_price": ("Close", "Cierre"),
    "threshold": ("Threshold", "Umbral"),
    "mark_bad": ("Alert", "Alerta"),
    "mark_good": ("Upgrade or recovery", "Alza o recuperación"),
    "mark_filing": ("Filing", "Reporte"),
    "filing_for": ("Balance sheet of", "Balance del"),
    "assets": ("Asset value and default point", "Activos y punto de incumplimiento"),
    "volatility": ("Volatility", "Volatilidad"),
    "percent_a_year": ("percent a year", "por ciento anual"),
    "price": ("Share price", "Precio de la acción"),
    "price_unit": ("pesos, adjusted for splits", "pesos, ajustado por splits"),
    "why": ("Why it moved", "Por qué se movió"),
    "why_note": (
        "The parts add up to the whole. Days are trading days.",
        "Las partes suman el total. Los días son hábiles.",
    ),
    "cause": ("Cause", "Causa"),
    "peso_debt": ("the statement is in pesos", "el balance está en pesos"),
    "effect": ("Effect on DD", "Efecto en la DD"),
    "unit_price": ("pesos", "pesos"),
    "unit_shares": ("millions of traded units", "millones de títulos"),
    "unit_volatility": ("of assets, a year", "de los activos, anual"),
    "unit_debt": ("default point, {currency} millions", "punto de incumpl., millones {currency}"),
    "unit_peso": ("pesos per dollar", "pesos por dólar"),
    "unit_rate": ("with the drift", "con la deriva"),
    "models": ("Probability of default by horizon", "Probabilidad de incumplimiento por plazo"),
    "models_doubted": (
        "The models rest on a thin or stale price, and may understate the risk.",
        "Los modelos usan un precio estancado o poco negociado y pueden subestimar el riesgo.",
    ),
    "no_models": (
        "The other models have not been run for this day. `bmvrisk score` runs those chosen in "
        "the settings.",
        "Los demás modelos no se han calculado para este día. `bmvrisk score` calcula los "
        "elegidos en la configuración.",
    ),
    "other_models": ("Other models", "Otros modelos"),
    "model": ("Model", "Modelo"),
    "horizon": ("Years ahead. The scale is logarithmic.", "Años. La escala es logarítmica."),
    "years_ahead": ("Years: {}", "Años: {}"),
    "pd_by": ("PD {years:g}\xa0y", "PD {years:g}\xa0a"),
    "year_dd": ("DD 1\xa0y", "DD 1\xa0a"),
    "year_spread": ("Spread 1\xa0y,\xa0bp", "Sobretasa 1\xa0a,\xa0pb"),
    "models_note": (
        "Structural models give almost no risk at short horizons, and spreads far under what "
        "loans pay: use them to rank, not to price. The calibrated PD is the larger of the "
        "model's and a curve through S&P's default rates.",
        "Los modelos estructurales casi no asignan riesgo a plazos cortos y dan sobretasas muy "
        "inferiores a las de los créditos: sirven para ordenar, no para fijar precios. La PD "
        "calibrada es la mayor entre la del modelo y una curva basada en las tasas de "
        "incumplimiento de S&P.",
    ),
    "peers": ("Among its sector", "Frente a su sector"),
    "peer_place": (
        "Number {place} of {count}, riskiest first. The median DD is {median}.",
        "Lugar {place} de {count}, de mayor a menor riesgo. La DD mediana es {median}.",
    ),
    "peer_outside": (
        "It has no reliable DD to rank. The median DD of the sector is {median}.",
        "No tiene una DD confiable que comparar. La DD mediana del sector es {median}.",
    ),
    "no_peers": (
        "No issuer of the sector has a reliable DD.",
        "Ninguna emisora del sector tiene una DD confiable.",
    ),
    "peers_left_out": (
        "Others left out for want of a reliable DD: {count}.",
        "Otras omitidas por no tener una DD confiable: {count}.",
    ),
    "statement": ("The statement behind the number", "El balance detrás de la cifra"),
    "unused_statement": ("The newest published statement", "El balance publicado más reciente"),
    "newer_statement": (
        "A newer one, of {day}, counts from the first price after its publication.",
        "Hay uno más reciente, del {day}, que cuenta desde el primer precio tras su publicación.",
    ),
    "no_statement": (
        "No statement published before this day is held.",
        "No hay guardado ningún balance publicado antes de este día.",
    ),
    "period_end": ("Balance sheet of", "Balance del"),
    "audited": ("audited", "dictaminado"),
    "published": ("Published", "Publicado"),
    "assumed": ("assumed: the real day is unknown", "supuesta: no se conoce la fecha real"),
    "imported": ("Imported by a user", "Importado por un usuario"),
    "total_assets": ("Total assets", "Activo total"),
    "cash": ("Cash", "Efectivo"),
    "current_liabilities": ("Current liabilities", "Pasivo circulante"),
    "total_liabilities": ("Total liabilities", "Pasivo total"),
    "short_term_debt": ("Short-term debt", "Deuda de corto plazo"),
    "long_term_debt": ("Long-term debt", "Deuda de largo plazo"),
    "equity": ("Book equity", "Capital contable"),
    "shares": ("Shares as filed, millions", "Acciones reportadas, millones"),
    "traded_units": ("Traded units, millions", "Títulos negociables, millones"),
    "fix": ("FIX, pesos per dollar", "FIX, pesos por dólar"),
    "rule_kmv": (
        "current liabilities plus half of the rest",
        "pasivo circulante más la mitad del resto",
    ),
    "rule_total_liabilities": ("all liabilities", "todo el pasivo"),
    "rule_current_liabilities": ("current liabilities", "pasivo circulante"),
    "rule_financial_debt": ("debt that bears interest", "deuda con costo"),
    "rule_note": (
        "The default point is {rule}. Where a statement lacks those lines, all liabilities count.",
        "Punto de incumplimiento: {rule}. Si al balance le faltan esos rubros, cuenta todo el "
        "pasivo.",
    ),
    "alerts": ("Latest alerts", "Últimas alertas"),
    "no_alerts": ("None has been raised.", "No se ha generado ninguna."),
    "historical": (
        "Found in the past when the issuer was first scored, and not mailed.",
        "Hallada en el pasado al evaluar la emisora por primera vez; no se envió.",
    ),
    "history": ("History", "Historia"),
}

MODELS: Phrases = {
    "nightly": ("Nightly score", "Cálculo nocturno"),
    "merton": ("Merton, historical volatility", "Merton, volatilidad histórica"),
    "merton-ewma": ("Merton, EWMA", "Merton, EWMA"),
    "merton-garch": ("Merton, GJR-GARCH", "Merton, GJR-GARCH"),
    "modified-merton": ("Modified Merton", "Merton modificado"),
    "kmv": ("KMV", "KMV"),
    "mle": ("Duan's likelihood", "Verosimilitud de Duan"),
    "black-cox": ("Black–Cox", "Black–Cox"),
    "american": ("American put", "Put americano"),
    "bm": ("Brownian motion (BM)", "Movimiento browniano (BM)"),
    "plbm": ("Power-law BM", "BM con ley de potencia"),
    "drsk": ("Logistic", "Logístico"),
    "regression": ("Spread regression", "Regresión de sobretasas"),
}

OUTGROWN = "the PD is higher at a shorter horizon: risk is understated"
EXERCISED = "the put is exercised at once: risk is overstated"

# By the note of model_scores that each stands for. Any other note shows as it is stored.
NOTES: Phrases = {
    OUTGROWN: (
        "Its PD falls at longer horizons, as the assumed growth of assets outruns their "
        "volatility. Risk is understated there.",
        "Su PD baja a plazos más largos, porque el crecimiento supuesto de los activos supera su "
        "volatilidad. Ahí el riesgo se subestima.",
    ),
    EXERCISED: (
        "The American put can be exercised today at a strike that includes all future interest, "
        "so its PD can reach 100% at long horizons for a levered firm that is solvent.",
        "El put americano puede ejercerse hoy a un precio que incluye todos los intereses "
        "futuros, así que su PD puede llegar a 100% a plazos largos en una empresa apalancada "
        "pero solvente.",
    ),
    "the share barely trades, which makes it look safe": (
        "The share barely trades, which makes it look safe.",
        "La acción casi no opera, y eso la hace ver segura.",
    ),
    "the price is unchanged on over half of the days": (
        "No estimate: the price is unchanged on over half of the days.",
        "Sin estimación: el precio no cambia en más de la mitad de los días.",
    ),
    "the regression predicts no spread above zero, so it does not suit this firm": (
        "No spread: the regression predicts none above zero, so it does not suit this issuer.",
        "Sin sobretasa: la regresión no da una mayor que cero, así que no sirve para esta emisora.",
    ),
    "the solver found no answer": ("The solver found no answer.", "No se encontró solución."),
    "the likelihood's maximum was not found": (
        "The likelihood's maximum was not found.",
        "No se encontró el máximo de la verosimilitud.",
    ),
}
