"""The rate series that the product knows, and Banxico's id for each."""

BANXICO_IDS = {
    "cetes_28": "SF43936",
    "cetes_91": "SF43939",
    "cetes_182": "SF43942",
    "cetes_364": "SF43945",
    "cetes_364_daily": "SF45473",
    "tiie_fondeo": "SF331451",
    "tiie_28": "SF43783",
    "tiie_91": "SF43878",
    "tiie_182": "SF111916",
    "bono_m_3y": "SF43883",
    "bono_m_5y": "SF43886",
    "bono_m_10y": "SF44071",
    "bono_m_20y": "SF45384",
    "bono_m_30y": "SF60696",
    "usd_mxn": "SF43718",
}
