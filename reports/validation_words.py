"""What `bmvrisk validate` says, in English and Spanish. Headings of columns are parted by |."""

from reports.words import Phrases

PHRASES: Phrases = {
    "title": ("Do the scores and alerts work?", "¿Funcionan la DD y las alertas?"),
    "scope": (
        "Scores through {as_of}, with a threshold of {threshold} and a margin of {margin}.",
        "DD hasta el {as_of}, con umbral de {threshold} y margen de {margin}.",
    ),
    "defaults": ("Were defaults caught?", "¿Se anticiparon los incumplimientos?"),
    "defaults_found": (
        "Defaults with a breach in force: {caught} of {defaults} ({share}).",
        "Incumplimientos con un cruce del umbral vigente: {caught} de {defaults} ({share}).",
    ),
    "defaults_lead": (
        "The median lead was {median} days, and the shortest {shortest}.",
        "La anticipación mediana fue de {median} días, y la menor, de {shortest}.",
    ),
    "defaults_few": (
        "With so few defaults ({defaults}), these figures are examples and not rates.",
        "Con tan pocos incumplimientos ({defaults}), estas cifras son ejemplos y no tasas.",
    ),
    "defaults_uncounted": (
        "Defaults that could not be judged, and enter no figure: {count}. They are listed below.",
        "Incumplimientos que no se pudieron evaluar y no entran en ninguna cifra: {count}. "
        "Aparecen abajo.",
    ),
    "defaults_columns": (
        "Issuer|Default|Lead, days|Outcome|Breach|Last DD|on|Bucket",
        "Emisora|Incumplimiento|Días antes|Resultado|Cruce|Última DD|del|Categoría",
    ),
    "caught": ("caught", "anticipado"),
    "missed": ("MISSED", "NO ANTICIPADO"),
    "no_scores": ("no DD in the year before", "sin DD el año previo"),
    "after_as_of": ("after the last score", "posterior a la última DD"),
    "defaults_note": (
        "The lead runs from the breach in force on the eve of the default; ≥ means that the issuer "
        "was in breach from its first score. A default known only by its month is taken on the "
        "first day. Events within three years of each other are one default, and days in default "
        "do not count.",
        "La anticipación corre desde el cruce vigente en la víspera del incumplimiento; ≥ indica "
        "que la emisora estaba bajo el umbral desde su primera DD. Si solo se conoce el mes, se "
        "toma su primer día. Los eventos a menos de tres años entre sí son un solo incumplimiento, "
        "y los días en incumplimiento no cuentan.",
    ),
    "defaults_lack": (
        "No defaults are stored. Run `bmvrisk import defaults FILE`, with the columns issuer, date "
        "(2020-06-01, or 2020-06) and event.",
        "No hay incumplimientos guardados. Ejecute `bmvrisk import defaults ARCHIVO`, con las "
        "columnas issuer, date (2020-06-01, o 2020-06) y event.",
    ),
    "defaults_unscored": (
        "No stored default has a DD in the year before it. Import those issuers' earlier prices "
        "and statements, then run `bmvrisk score`.",
        "Ningún incumplimiento guardado tiene DD en el año previo. Importe los precios y balances "
        "anteriores de esas emisoras y ejecute `bmvrisk score`.",
    ),
    "chart": (
        "DD over the 24 months before each default. The dashed line is the threshold, and the "
        "shading the lead.",
        "La DD en los 24 meses previos a cada incumplimiento. La línea punteada es el umbral, y el "
        "sombreado, la anticipación.",
    ),
    "breaches": ("How many breaches were false alarms?", "¿Cuántos cruces fueron falsas alarmas?"),
    "breaches_found": (
        "Breaches with no default within a year: {false} of {judged} ({share}). Followed by one: "
        "{true} (defaults judged: {defaults}). Too recent to judge, and left out: {recent}.",
        "Cruces sin incumplimiento en un año: {false} de {judged} ({share}). Seguidos de uno: "
        "{true} (incumplimientos evaluados: {defaults}). Omitidos por recientes: {recent}.",
    ),
    "breaches_note": (
        "A breach that came more than a year early is a false alarm here, even if it was still in "
        "force at the default; so is one whose default is missing from your list. "
        "`bmvrisk validate --only breaches` lists them.",
        "Un cruce con más de un año de anticipación cuenta aquí como falsa alarma, aunque siguiera "
        "vigente al incumplir; también uno cuyo incumplimiento falte en su lista. "
        "`bmvrisk validate --only breaches` los enumera.",
    ),
    "breaches_lack": (
        "Breaches so far: {breaches}. With no defaults stored, none can be called true or false.",
        "Cruces hasta hoy: {breaches}. Sin incumplimientos guardados, ninguno puede juzgarse.",
    ),
    "auc": ("Does a low DD single out defaulters?", "¿Una DD baja distingue a quien incumple?"),
    "auc_found": (
        "AUC for a default within a year: {auc}, where chance gives 0.50. Defaults: {defaults}.",
        "AUC de incumplimiento a un año: {auc}; el azar da 0.50. Incumplimientos: {defaults}.",
    ),
    "auc_columns": (
        "Sample|AUC|Defaults|Months before one|Other months",
        "Muestra|AUC|Incumplimientos|Meses previos|Otros meses",
    ),
    "all": ("All", "Todas"),
    "rated": ("Without NR", "Sin NR"),
    "same_month": ("Within the same month", "Dentro del mismo mes"),
    "auc_note": (
        "AUC is the chance that a month's end in the year before a default had a lower DD than one "
        "with no default ahead. A default gives up to twelve months but is one piece of evidence. "
        "Months whose year has not yet passed are left out.",
        "El AUC es la probabilidad de que un cierre de mes del año previo a un incumplimiento "
        "tenga menor DD que uno sin incumplimiento por delante. Cada incumplimiento aporta hasta "
        "doce meses, pero es una sola evidencia. Se omiten los meses cuyo año no ha transcurrido.",
    ),
    "auc_lack": (
        "This needs a default with a DD at a month's end in the year before it, a year or more "
        "ago, and other issuers to compare. Add them with `bmvrisk import`.",
        "Hace falta un incumplimiento con DD en un cierre de mes del año previo, hace un año o "
        "más, y otras emisoras para comparar. Agréguelos con `bmvrisk import`.",
    ),
    "burden": ("What would other settings cost?", "¿Qué costarían otros parámetros?"),
    "burden_found": (
        "The settings in use raise {rate} alerts per issuer-year: {alerts} in {years} "
        "issuer-years.",
        "Los parámetros en uso generan {rate} alertas por emisora y año: {alerts} en {years} "
        "años-emisora.",
    ),
    "burden_columns": (
        "|Threshold|Margin|Alerts a year|of threshold|of bucket|In breach|Caught|Lead, days|False",
        "|Umbral|Margen|Alertas/año|de umbral|de categoría|Bajo umbral|Anticipados|Días|Falsos",
    ),
    "burden_note": (
        "Alerts are per issuer-year; the total also has sharp drops and stale data, which these "
        "settings hardly move. In breach: the share of days. Lead: the median over the defaults "
        "caught. False: breaches with no default within a year, of those that can be judged. "
        "* marks the settings in use. Try others with `--threshold` and `--margin`, and set yours "
        "under [alerts] in bmvrisk.toml. The row that looks best on a few defaults may not be best "
        "on the next.",
        "Las alertas son por emisora y año; el total incluye caídas bruscas y datos estancados, "
        "que casi no dependen de estos parámetros. Bajo umbral: la proporción de días. Días: la "
        "anticipación mediana. Falsos: cruces sin incumplimiento en un año, de los que pueden "
        "juzgarse. * marca los parámetros en uso. Pruebe otros con `--threshold` y `--margin`, y "
        "fije los suyos en [alerts] de bmvrisk.toml. La mejor fila con pocos incumplimientos puede "
        "no serlo con el siguiente.",
    ),
    "ratings": ("Does DD rank as the agencies do?", "¿La DD ordena como las calificadoras?"),
    "ratings_found": (
        "{agency}: {share} of pairs are ranked alike, where chance gives 50%, and Spearman's "
        "correlation is {spearman}. Firms compared: {firms} of the {rated} that it rates.",
        "{agency}: el {share} de los pares queda en el mismo orden (el azar da 50%), y la "
        "correlación de Spearman es {spearman}. Emisoras comparadas: {firms} de {rated} "
        "calificadas.",
    ),
    "ratings_few": (
        "{agency} rates {rated} of your issuers, but at no month's end do three of them, not all "
        "rated alike, have both a usable DD and a rating under five years old. Import more ratings "
        "or more history.",
        "{agency} califica a {rated} de sus emisoras, pero en ningún cierre de mes hay tres, no "
        "todas con igual calificación, con DD utilizable y calificación de menos de cinco años. "
        "Importe más calificaciones o más historia.",
    ),
    "ratings_columns": (
        "Agency|By|Periods|Firms|Alike|Swapped|Tied|Share|Strict|Spearman|Kendall|Pearson",
        "Agencia|Por|Periodos|Emisoras|Igual|Inverso|Empate|Acierto|Estricto|Spearman|Kendall|"
        "Pearson",
    ),
    "month": ("month", "mes"),
    "quarter": ("quarter", "trimestre"),
    "year": ("year", "año"),
    "ratings_note": (
        "Every pair of firms is compared at each period's end, and the figures are averaged. Share "
        "leaves out pairs with equal ratings; strict counts every tie as a miss. A rating counts "
        "from its date, for five years at most. NR and defaulted issuers are left out. Periods "
        "repeat the same firms, so the number of firms is the size of the sample.",
        "Al cierre de cada periodo se compara cada par de emisoras, y las cifras se promedian. El "
        "acierto omite los pares con igual calificación; el estricto cuenta todo empate como "
        "fallo. Una calificación vale desde su fecha y por cinco años como máximo. Se omiten las "
        "emisoras NR o en incumplimiento. Los periodos repiten emisoras, así que el tamaño de la "
        "muestra es el número de emisoras.",
    ),
    "ratings_lack": (
        "No ratings are stored. Run `bmvrisk import ratings FILE`, with the columns issuer, date, "
        "agency and rating, on the global scale.",
        "No hay calificaciones guardadas. Ejecute `bmvrisk import ratings ARCHIVO`, con las "
        "columnas issuer, date, agency y rating, en escala global.",
    ),
    "returns": ("Do safer shares return more?", "¿Rinden más las acciones más seguras?"),
    "returns_found": (
        "At the {months}-month horizon, the safest third less the riskiest returned {spread}",
        "Al mes {months}, el tercio más seguro menos el más riesgoso rindió {spread}",
    ),
    "returns_clear": (
        "{found}, over two standard errors from zero.",
        "{found}, a más de dos errores estándar de cero.",
    ),
    "returns_unclear": (
        "{found}, which cannot be told from zero.",
        "{found}, que no se distingue de cero.",
    ),
    "returns_short": (
        "{found}, on too short a history to tell it from chance.",
        "{found}, con muy poca historia para distinguirlo del azar.",
    ),
    "returns_columns": (
        "Months|Periods|Firms|Riskiest|Middle|Safest|Safest − riskiest|t|Stopped",
        "Meses|Periodos|Emisoras|Más riesgoso|Medio|Más seguro|Seguro − riesgoso|t|Detenidas",
    ),
    "returns_note": (
        "Mean price returns over the horizon, net of splits. Dividends are left out, which counts "
        "against the firms that pay most. Liquid issuers are sorted by DD at each month's end and "
        "weighted equally. ± is a Newey–West standard error, which allows for overlap and needs "
        "five horizons of history. Stopped: holdings whose price had stopped by the end; they stay "
        "in at their last price, which may hide a loss.",
        "Rendimiento medio del precio en el horizonte, neto de splits. Se omiten los dividendos, "
        "lo que perjudica a quienes más pagan. Las emisoras líquidas se ordenan por DD cada cierre "
        "de mes, con igual peso. ± es el error estándar de Newey–West, que considera el traslape y "
        "requiere cinco horizontes de historia. Detenidas: posiciones cuyo precio se detuvo; se "
        "mantienen a su último precio, lo que puede ocultar una pérdida.",
    ),
    "returns_lack": (
        "This needs three liquid issuers with a DD at a month's end, and prices a month later. "
        "Import or fetch more history, then run `bmvrisk score`.",
        "Hacen falta tres emisoras líquidas con DD en un cierre de mes, y precios un mes después. "
        "Importe o descargue más historia y ejecute `bmvrisk score`.",
    ),
    "indicative": ("How wrong is the indicative DD?", "¿Cuánto yerra la DD indicativa?"),
    "indicative_danger": (
        "Firms that were really B or CCC were shown as BBB or better in {shown} of {months} "
        "issuer-months ({share}). It happened to {flattered} of those {issuers} firms.",
        "Las emisoras que en realidad eran B o CCC aparecieron como BBB o mejor en {shown} de "
        "{months} meses-emisora ({share}). Ocurrió con {flattered} de esas {issuers} emisoras.",
    ),
    "indicative_untested": (
        "No liquid issuer has been B or CCC, so how often a troubled firm would look safe is "
        "unknown.",
        "Ninguna emisora líquida ha sido B o CCC, así que se ignora con qué frecuencia una en "
        "problemas parecería segura.",
    ),
    "indicative_found": (
        "Over all {issuers} issuers, the median absolute error is {error}, the bias {bias} and the "
        "rank correlation {spearman}.",
        "En las {issuers} emisoras, el error absoluto mediano es {error}, el sesgo {bias} y la "
        "correlación de rangos {spearman}.",
    ),
    "indicative_columns": (
        "Really|Months|Issuers|Bias|Median error|Same bucket|Within one|Shown BBB or better",
        "Real|Meses|Emisoras|Sesgo|Error mediano|Misma categoría|A una o menos|Como BBB o mejor",
    ),
    "B or CCC": ("B or CCC", "B o CCC"),
    "indicative_note": (
        "Each liquid issuer is scored at each month's end as if it were thin: from its own "
        "leverage and the asset volatility of its peers, without itself. Bias is the mean of the "
        "indicative DD less the real one, so above zero it flatters. A share that is really thin "
        "also has an old price, and its error is likely to be larger.",
        "Cada emisora líquida se evalúa cada cierre de mes como si fuera de baja bursatilidad: con "
        "su apalancamiento y la volatilidad de activos de sus pares, sin ella. El sesgo es la "
        "media de la DD indicativa menos la real; si es positivo, la favorece. Una acción de baja "
        "bursatilidad tiene además un precio viejo, y su error probablemente sea mayor.",
    ),
    "indicative_lack": (
        "This needs four liquid issuers, all financial or all not, with a DD on the same day. "
        "Import or fetch more issuers, then run `bmvrisk score`.",
        "Hacen falta cuatro emisoras líquidas, todas financieras o todas no, con DD el mismo día. "
        "Importe o descargue más emisoras y ejecute `bmvrisk score`.",
    ),
}
