"""Rendering a page. Each page holds both languages, and its stylesheet shows one of them."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reports import words
from reports.words import Language, Phrase, Phrases

_LAYOUT = words.phrases("every_page")


@dataclass(frozen=True)
class Bilingual:
    """A phrase in both languages. A template prints it as one span for each."""

    en: str
    es: str

    def format(self, **values: Any) -> Bilingual:
        """Fill in the braces, for HTML. A value may itself be a `Bilingual`."""

        def filled(language: Language) -> str:
            own = {
                name: getattr(value, language) if isinstance(value, Bilingual) else value
                for name, value in values.items()
            }
            return escape(getattr(self, language)).format(**own)

        return Bilingual(filled("en"), filled("es"))

    def __html__(self) -> str:
        if self.en == self.es:
            return escape(self.en)
        return f'<span lang="en">{escape(self.en)}</span><span lang="es">{escape(self.es)}</span>'


def texts(phrases: Phrases) -> dict[str, Bilingual]:
    return {key: Bilingual(*pair) for key, pair in phrases.items()}


def headings(phrase: Phrase) -> list[Bilingual]:
    """A table's column names, which a catalogue separates with `|`."""
    english, spanish = (names.split("|") for names in phrase)
    return [Bilingual(*pair) for pair in zip(english, spanish, strict=True)]


def plain_sentence(phrase: Phrase, /, **values: Any) -> Bilingual:
    """A phrase filled in as plain text, which a page escapes whole."""

    def filled(language: Language) -> str:
        own = {
            name: getattr(value, language) if isinstance(value, Bilingual) else value
            for name, value in values.items()
        }
        return str(getattr(phrase, language)).format_map(own)

    return Bilingual(filled("en"), filled("es"))


def day(when: date) -> Bilingual:
    return Bilingual(words.day(when, "en"), words.day(when, "es"))


@cache
def _inline(name: str) -> Markup:
    """A stylesheet or a script, as it stands."""
    return Markup(files("reports").joinpath("templates", name).read_text(encoding="utf-8"))


_TEMPLATES = Environment(
    loader=PackageLoader("reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {
    "separators": (",", ":"),
    "allow_nan": False,
    "sort_keys": False,
}
_TEMPLATES.globals |= {
    "inline": _inline,
    "day": day,
    "number": words.number,
    "change": words.change,
    "probability": words.probability,
    **{
        name.lower(): texts(getattr(words, name))
        for name in ("KINDS", "STATUSES", "FLAGS", "CAUSES", "DATA", "SOURCES")
    },
}


def render(template: str, language: Language, phrases: Phrases, **context: Any) -> str:
    """A page that extends `base.html`, which opens in `language` and finds `phrases` under `t`.

    `root` is the way from the page to the report's folder, or None if it stands alone.
    `has_validation` and `has_portfolio` say whether to link to those pages.
    """
    given = {"root": "", "has_validation": True, "has_portfolio": False} | context
    page = _TEMPLATES.get_template(template)
    return page.render(given, language=language, t=texts(_LAYOUT | phrases))
