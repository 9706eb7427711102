"""The two exchanges: BMV's listing page with its zipped JSON, and BIVA's API with its XML."""

from datetime import UTC, datetime, time
from html import escape

from tests.standins.filings import as_json, as_xml, zipped
from tests.standins.server import NOT_FOUND, Response, StandIn, day, json_response


class _Exchange(StandIn):
    def __init__(self):
        super().__init__()
        self.rows = []
        self._files = {}

    def remove(self, document):
        self._files = {path: one for path, one in self._files.items() if document not in path}

    def _file(self, path):
        return Response(self._files[path]) if path in self._files else NOT_FOUND


def _moment(received):
    if isinstance(received, datetime):
        return received
    return datetime.combine(day(received), time(14, 30))


class Bmv(_Exchange):
    """`rows` holds the listing's (key, time received, link), and can be edited."""

    def add(self, filing, received, content=None, key=None):
        period = f"{filing.period_end.year}-0{filing.quarter.lower()}"
        name = f"ifrsxbrl_{1000001 + len(self.rows)}_{period}_1"
        if content is None:
            content = zipped(f"{name}.json", as_json(filing))
        self._files[f"/docs-pub/ifrsxbrl/{name}.zip"] = content
        link = f"/docs-pub/ifrsxbrl/../visor/visorXbrl.html?docins=../ifrsxbrl/{name}.zip"
        self.rows.append((key or filing.key, f"{_moment(received):%d/%m/%Y %H:%M}", link))
        return f"{name}.zip"

    def answer(self, request):
        if request.path != "/es/emisoras/archivos-estadar-xbrl":
            return self._file(request.path)
        annual = "/docs-pub/visor/visorXbrl.html?docins=../anexon/anexon_7_2020_1.zip"
        rows = self.rows + [(key, received, annual) for key, received, _ in self.rows[:1]]
        lines = "".join(
            f"<tr><td>{escape(key)}</td><td>COMPAÑÍA {escape(key)}, S.A.B. DE C.V.</td>"
            f'<td><div>{received}</div></td><td><a class="lnk-download" href="{escape(link)}">'
            f"Descargar Información {'Anual' if link == annual else 'Del Trimestre'}</a></td></tr>"
            for key, received, link in rows
        )
        page = (
            '<!DOCTYPE html><html><head><meta charset="utf-8"><title>Archivos XBRL</title></head>'
            '<body><table id="tableCapital"><tr><th>Clave</th><th>Emisora</th><th>Fecha</th>'
            f"<th>Archivo</th></tr>{lines}</table></body></html>"
        )
        return Response(page.encode(), headers={"Content-Type": "text/html;charset=UTF-8"})


class Biva(_Exchange):
    """`rows` holds the API's items, and can be edited. `page_size` caps a page."""

    page_size = 100

    def add(self, filing, received, content=None, key=None):
        name = f"ReporteTrimestral_{2000001 + len(self.rows)}.xbrl"
        path = f"/storage/data-rs-cnbv/{name}"
        self._files[path] = as_xml(filing) if content is None else content
        self.rows.append(
            {
                "clave": key or filing.key,
                "tipoDocumento": f"Reporte trimestral {filing.quarter} - {filing.period_end.year}",
                "fechaPublicacion": int(_moment(received).replace(tzinfo=UTC).timestamp() * 1000),
                "archivosXbrl": [
                    {"url": path.replace(".xbrl", ".pdf"), "extension": "PDF"},
                    {"url": path, "extension": "xbrl"},
                ],
            }
        )
        return name

    def answer(self, request):
        query = request.query
        keys = list(dict.fromkeys(row["clave"] for row in self.rows))
        if request.path == "/emisoras/banco-informacion/claves":
            ids = [{"id": at, "clave": key} for at, key in enumerate(keys) if query["clave"] in key]
            return json_response(ids)
        if request.path != "/emisoras/banco-informacion":
            return self._file(request.path)
        rows = sorted(self.rows, key=lambda row: -row["fechaPublicacion"])
        if "empresa" in query:
            rows = [row for row in rows if row["clave"] == keys[int(query["empresa"])]]
        if not rows or query["tipoInformacion"] != "17":
            return NOT_FOUND
        size, page = min(int(query["size"]), self.page_size), int(query["page"])
        content = rows[page * size : (page + 1) * size]
        return json_response({"content": content, "totalPages": -(-len(rows) // size)})
