"""The report's folder: a file name for each issuer, and replacing the pages safely."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

FRONT_PAGE, VALIDATION_PAGE, PORTFOLIO_PAGE = "index.html", "validation.html", "portfolio.html"
COMMITTEE_PAGE = "committee.html"
WORKBOOK, SPARE_WORKBOOK = "bmvrisk.xlsx", "bmvrisk-new.xlsx"

_ISSUERS = "issuers"
# Capitals only, as some file systems ignore case; and none of Windows's device names.
_PLAIN = re.compile(r"(?!(CON|PRN|AUX|NUL|COM\d|LPT\d)\Z)[A-Z0-9]{1,40}", re.ASCII)


def page_of(issuer: str) -> str:
    """An issuer's page within the folder, safe both as a path and as a URL."""
    if _PLAIN.fullmatch(issuer):
        return f"{_ISSUERS}/{issuer}.html"
    readable = re.sub(r"[^A-Za-z0-9]", "_", issuer[:40])
    return f"{_ISSUERS}/{readable}-{sha256(issuer.encode()).hexdigest()[:12]}.html"


@contextmanager
def replacing_pages(folder: Path) -> Iterator[Path]:
    """Give a folder to write pages in. Only when all are written do they replace the old ones.

    Each moves in one step, the front page last, so that none of its links is ever dead. A page
    of the loan book or the committee that was not written again is removed. Other files are left
    alone.
    """
    draft = folder / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    (draft / _ISSUERS).mkdir(parents=True)
    try:
        yield draft
        (folder / _ISSUERS).mkdir(exist_ok=True)
        names = {page.name for page in (draft / _ISSUERS).iterdir()}
        for name in names:
            (draft / _ISSUERS / name).replace(folder / _ISSUERS / name)
        for name in (PORTFOLIO_PAGE, COMMITTEE_PAGE):
            if (draft / name).exists():
                (draft / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        (draft / FRONT_PAGE).replace(folder / FRONT_PAGE)
        for page in (folder / _ISSUERS).glob("*.html"):
            if page.name not in names:
                page.unlink()
    finally:
        shutil.rmtree(draft, ignore_errors=True)
