"""CNBV's folder of bulletins, under the names that each era has."""

from datetime import date

from tests.standins.bulletins import workbook
from tests.standins.server import NOT_FOUND, Response, StandIn


class Cnbv(StandIn):
    def __init__(self):
        super().__init__()
        self._files = {}

    def add(self, month, banks=(), content=None, name=None):
        gap = " " if month >= date(2024, 11, 1) else "_"
        ending = "xlsx" if month >= date(2019, 7, 1) else "xls"
        name = name or f"BE{gap}BM{gap}{month:%Y%m}.{ending}"
        self._files[f"/PortafolioInformacion/{name}"] = content or workbook(month, banks)

    def answer(self, request):
        return Response(self._files[request.path]) if request.path in self._files else NOT_FOUND
