"""The sentences of the front page, in English and Spanish."""

from reports.words import Phrases

FRONT: Phrases = {
    "title": ("What needs you today", "Qué requiere su atención hoy"),
    "nothing_scored": ("Nothing has been scored yet", "Todavía no se ha evaluado nada"),
    "nothing_scored_remedy": (
        "This is not good news: no issuer is being watched. Run `bmvrisk run`, or import files "
        "and run `bmvrisk score`, then `bmvrisk report`.",
        "No es una buena noticia: no se vigila ninguna emisora. Ejecute `bmvrisk run`, o importe "
        "archivos y ejecute `bmvrisk score` y luego `bmvrisk report`.",
    ),
    "none_scored": (
        "No issuer could be scored, so the lack of alerts means nothing.",
        "No se pudo evaluar ninguna emisora, así que la falta de alertas no significa nada.",
    ),
    "tile_alerted": ("With new alerts", "Con alertas nuevas"),
    "tile_below": ("Below a threshold", "Debajo de un umbral"),
    "tile_rated": ("Rated", "Con categoría"),
    "tile_unrated": ("Not rated", "Sin categoría"),
    "tile_unscored": ("Cannot be scored", "Sin evaluar"),
    "watchlist": ("Watchlist: {name}", "Lista de vigilancia: {name}"),
    "watch_tally": (
        "Threshold: DD {threshold:g}. Issuers: {total}.",
        "Umbral: DD {threshold:g}. Emisoras: {total}.",
    ),
    "new_alerts": ("New alerts", "Alertas nuevas"),
    "no_news": ("No new alerts.", "Sin alertas nuevas."),
    "first_run": (
        "This is the first scoring, so no alert is new. Start with who is in breach.",
        "Es el primer cálculo, así que ninguna alerta es nueva. Empiece por las emisoras debajo "
        "del umbral.",
    ),
    "cause": ("Cause:", "Causa:"),
    "earlier": ("Earlier in the week: {count}", "Anteriores de la semana: {count}"),
    "below": ("Below {threshold:g} now", "Debajo de {threshold:g} hoy"),
    "none_below": (
        "None of those that have a DD.",
        "Ninguna de las que tienen DD.",
    ),
    "held": (
        "Still B or CCC, with a share that does not trade",
        "Siguen en B o CCC, con una acción que no opera",
    ),
    "indicated": (
        "Not rated, with an indicative DD below {threshold:g}",
        "Sin categoría, con DD indicativa debajo de {threshold:g}",
    ),
    "ranking": ("Ranking", "Clasificación"),
    "ranking_note": (
        "Riskiest first; a heading sorts. A figure in brackets comes from a share that hardly "
        "trades, and may be far too high. ? marks a bucket that rests on an old balance sheet or "
        "a doubtful input. A bucket changes only once DD is {margin:g} past its edge.",
        "De mayor a menor riesgo; cada encabezado ordena. Una cifra entre paréntesis viene de una "
        "acción que casi no opera y puede ser demasiado alta. ? marca una categoría basada en un "
        "balance antiguo o en un dato dudoso. La categoría solo cambia cuando la DD "
        "rebasa su límite por {margin:g}.",
    ),
    "search": ("Search issuer, sector or flag", "Buscar emisora, sector o aviso"),
    "every_issuer": ("Every issuer", "Todas las emisoras"),
    "filter": ("Watchlist", "Lista"),
    "sector": ("Sector", "Sector"),
    "last_year": ("DD, last year", "DD, último año"),
    "flags": ("Flags", "Avisos"),
    "below_tag": ("below threshold", "debajo del umbral"),
    "new_tag": ("new alert", "alerta nueva"),
    "group_unrated": (
        "Not rated. The share hardly trades or its prices have stopped, so the risk is unknown, "
        "not low. An indicative DD uses the issuer's leverage and the volatility of liquid peers.",
        "Sin categoría. La acción casi no opera o dejó de tener precios: el riesgo se desconoce, "
        "no es que sea bajo. La DD indicativa usa el apalancamiento propio y la volatilidad de "
        "emisoras líquidas.",
    ),
    "no_match": ("No issuer matches.", "Ninguna emisora coincide."),
    "heat_map": ("DD by issuer and quarter", "DD por emisora y trimestre"),
    "heat_note": (
        "Each cell is the quarter's mean DD. Where the share hardly traded it shows NR, or the B "
        "or CCC that still stood. A blank has no score; a dark corner, an old balance sheet.",
        "Cada celda es la DD media del trimestre. Si la acción casi no operó muestra NR, o la B o "
        "CCC que seguía vigente. En blanco no hay cálculo; la esquina oscura indica un balance "
        "antiguo.",
    ),
    "heat_print": (
        "Printed: the last five years.",
        "Impreso: los últimos cinco años.",
    ),
    "heat_whole": ("Fit the whole history", "Ajustar toda la historia"),
    "heat_dot": ("• marks B or CCC.", "• marca B o CCC."),
    "now": ("Now", "Hoy"),
    "quarter": ("Q", "T"),
    "median": ("median", "mediana"),
    "sectors": ("Sector medians", "Medianas por sector"),
    "sectors_note": (
        "Only shares that trade count: one that does not would make its sector look safer. "
        "A change is the median of their changes.",
        "Solo cuentan las acciones que operan: una que no opera haría ver más seguro a su sector. "
        "Cada cambio es la mediana de sus cambios.",
    ),
    "counted": ("Counted", "Incluidas"),
    "of": ("{count} of {total}", "{count} de {total}"),
    "median_dd": ("Median DD", "DD mediana"),
    "five_years": ("Five years", "Cinco años"),
    "riskiest": ("Riskiest", "Mayor riesgo"),
    "freshness": ("How fresh the data is", "Vigencia de los datos"),
    "data": ("Data", "Datos"),
    "newest": ("Newest", "Más reciente"),
    "last_fetch": ("Last asked (UTC)", "Última consulta (UTC)"),
    "never": ("never", "nunca"),
    "files_only": ("Imported files", "Archivos importados"),
    "stale": ("stale", "atrasado"),
    "fetch_failed": ("failed", "falló"),
    "unscored": ("Cannot be scored", "No se pueden evaluar"),
    "unscored_note": (
        "These issuers have no DD, so no fall in it can raise an alert.",
        "Estas emisoras no tienen DD, así que ninguna caída puede generar una alerta.",
    ),
    "all_scored": ("Every issuer has a DD.", "Todas las emisoras tienen DD."),
}
