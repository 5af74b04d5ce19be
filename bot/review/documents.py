"""Turns reviews into a file in one of the formats."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from bot.review import as_json, forms, neris, pages, spreadsheet
from bot.review.analysis import Review


class Format(StrEnum):
    HTML = "html"
    JSON = "json"
    CSV = "csv"
    ICS201 = "ics201"
    ICS214 = "ics214"
    NERIS = "neris"


@dataclass(frozen=True)
class Document:
    filename: str
    """Only letters, digits, hyphens and one dot, so it is safe in a path or a header."""
    media_type: str
    content: bytes
    left_out: tuple[str, ...] = ()
    """What the format could not take, and why."""


def render(reviews: Sequence[Review], format: Format = Format.HTML) -> Document:
    """One report for one review; trends and each incident's report for several."""
    name = _name(reviews)
    match format:
        case Format.CSV:
            return Document(f"review-{name}.csv", "text/csv; charset=utf-8", spreadsheet.as_csv(reviews))
        case Format.JSON:
            return Document(f"review-{name}.json", "application/json", _json(as_json.document(reviews)))
        case Format.NERIS:
            payloads, left_out = neris.payloads(reviews)
            return Document(f"neris-{name}.json", "application/json", _json(payloads), left_out)
        case Format.ICS201:
            return _page(f"ics201-{name}", forms.briefings(reviews))
        case Format.ICS214:
            return _page(f"ics214-{name}", forms.activity_logs(reviews))
        case Format.HTML:
            return _page(f"review-{name}", pages.report(reviews))


def _page(stem: str, html: str) -> Document:
    return Document(f"{stem}.html", "text/html; charset=utf-8", html.encode(errors="replace"))


def _json(value: object) -> bytes:
    return (json.dumps(value, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _name(reviews: Sequence[Review]) -> str:
    if len(reviews) > 1:
        return f"{len(reviews)}-incidents"
    began = reviews[0].began
    words = re.findall(r"[a-z0-9]+", reviews[0].title.lower())
    return "-".join(([f"{began:%Y-%m-%d-%H%M}"] if began else []) + words)[:80].strip("-") or "incident"
