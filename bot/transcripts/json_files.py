"""Parses JSON and finds what wrote it."""

import json
import re
from typing import Any

from bot.transcripts import captions, element_export, slack_export
from bot.transcripts.chat import part, words
from bot.transcripts.columns import is_header
from bot.transcripts.plain import read_plain
from bot.transcripts.source import Source
from bot.transcripts.tables import read_table
from bot.transcripts.transcript import Transcript

# "[14:02:10] Engine 3" opens with a bracket too.
_OPENING = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\]{"])')
_BLANK = re.compile(r"\s*")


def is_json(text: str, name: str) -> bool:
    return _OPENING.match(text) is not None or (name.lower().endswith(".json") and bool(text.strip()))


def parse(text: str, source: Source) -> object:
    """One document, or the list of those that stand one to a line."""
    documents: list[object] = []
    decoder, at = json.JSONDecoder(strict=False), 0
    try:
        while (blank := _BLANK.match(text, at)) and (blank.end() < len(text) or not documents):
            document, at = decoder.raw_decode(text, blank.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        problem = f"it is not valid JSON at column {error.colno} ({error.msg}). It may be cut short: export it again."
        raise source.error(problem, error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise source.error("its JSON is nested too deeply or holds too long a number. Export it again.") from error
    return documents[0] if len(documents) == 1 else documents


def read_json(document: Any, source: Source) -> Transcript:
    if element_export.is_export(document):
        return element_export.read_element(document["messages"], source)
    if slack_export.is_day(messages := part(document).get("messages", document)):
        return slack_export.read_messages(((None, message) for message in messages), {}, source)
    if (segments := captions.whisper_segments(document)) is not None:
        return captions.read_whisper(segments, source)
    if text := words(part(document), "text"):
        source.unit = "sentence"
        return read_plain(enumerate(re.split(r"(?<=[.?!])\s+|\n", text), 1), source)
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        keys = [key for key, value in document[0].items() if not isinstance(value, dict | list)]
        if source.options.columns or is_header(keys):
            source.unit = "record"
            cells = [["" if record.get(key) is None else str(record[key]) for key in keys] for record in document]
            return read_table(list(enumerate([keys, *cells])), source)
    raise source.error("this JSON is not a Slack export, an Element export or Whisper's output. Give one of those.")
