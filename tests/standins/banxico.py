"""Banxico's API and its site's CSV export."""

from collections import defaultdict

from connectors.series import BANXICO_IDS
from tests.standins.server import NOT_FOUND, Response, StandIn, day, json_response

_API = "/SieAPIRest/service/v1/series/"


class Banxico(StandIn):
    def __init__(self):
        super().__init__()
        self.token = "0123456789abcdef" * 4
        self.over_quota = False
        self._values = defaultdict(dict)

    def set_rates(self, series, values):
        self._values[BANXICO_IDS[series]] |= {
            day(when): "N/E" if value is None else str(value) for when, value in values.items()
        }

    def answer(self, request):
        if request.path.startswith(_API):
            return self._api(request)
        if request.method == "POST" and request.query.get("accion") == "consultarSeries":
            return self._export(request.form)
        return NOT_FOUND

    def _api(self, request):
        if request.headers.get("bmx-token") != self.token:
            error = {"mensaje": "Token inválido", "detalle": "Revise el token."}
            return json_response({"error": error}, 400)
        if self.over_quota:
            error = {"mensaje": "Límite de consultas superado.", "secondsToReset": 240}
            return json_response({"error": error}, 400, **{"Bmx-secondsToReset": "240"})
        codes, _, *span = request.path.removeprefix(_API).split("/")
        series = []
        for code in sorted(codes.split(","), reverse=True):
            values = sorted(self._values[code].items())
            if span == ["oportuno"]:
                values = values[-1:]
            else:
                values = [one for one in values if day(span[0]) <= one[0] <= day(span[1])]
            data = [{"fecha": f"{when:%d/%m/%Y}", "dato": value} for when, value in values]
            series.append({"idSerie": code, "titulo": "Serie"} | ({"datos": data} if data else {}))
        return json_response({"bmx": {"series": series}})

    def _export(self, form):
        codes = form["series"]
        years = range(int(form["anoInicial"][0]), int(form["anoFinal"][0]) + 1)
        days = sorted({when for code in codes for when in self._values[code] if when.year in years})
        lines = [
            "",
            '"Banco de México"',
            '"Fecha de consulta: 01/01/2026 07:00:00"',
            "",
            '"Título"' + ',"Serie, de prueba"' * len(codes),
            '"Fecha",' + ",".join(f'"{code}"' for code in codes),
            *(
                ",".join([f"{when:%d/%m/%Y}", *(self._values[c].get(when, "N/E") for c in codes)])
                for when in days
            ),
            "",
            "",
        ]
        return Response("\r\n".join(lines).encode("latin-1"), headers={"Content-Type": "text/csv"})
