"""Reads what speech recognisers write: WebVTT, SRT and Whisper's JSON."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from bot.transcripts.source import Source, quoted
from bot.transcripts.stamps import offset, sexagesimal
from bot.transcripts.timeline import Entry, assemble
from bot.transcripts.transcript import Transcript

_TIME = r"(\d{1,4}:[0-5]?\d(?::[0-5]?\d)?(?:[.,]\d{1,6})?)"
_TIMING = re.compile(rf"\s*{_TIME}\s*-->\s*{_TIME}(?:\s+\w+:\S+)*\s*")
_VOICE = re.compile(r"<v(?:\.[^\s>]+)?\s+([^<>]+)>")
_TAG = re.compile(r"</?(?:[biuvc]|font|lang|ruby|rt)(?:[.\s][^<>]*)?>|<\d[\d:.]+>|\{\\[^{}]*\}")
_TURN = re.compile(r"(?:>>+|-)\s+")
_PAUSE = 1.0
"""Seconds of silence after which a cue is a new transmission."""


@dataclass(slots=True)
class _Cue:
    number: int
    start: float
    end: float
    speaker: str | None
    text: str
    new_turn: bool = False


def are_captions(lines: Sequence[str]) -> bool:
    top = [line for line in lines[:30] if line.strip()]
    return bool(top) and (top[0].lstrip().startswith("WEBVTT") or any(map(_TIMING.fullmatch, top)))


def read_captions(lines: Sequence[str], source: Source) -> Transcript:
    # Live captions, which time each word, show the line before again at the top of every cue.
    rolling = any("><c>" in line for line in lines[:200])
    cues: list[_Cue] = []
    for timing, rows in _cue_blocks(lines, source):
        start, end = sexagesimal(timing[1]), sexagesimal(timing[2])
        first = len(cues)
        for number, row in rows:
            voices = _VOICE.split(row)
            for voice, marked in zip([None, *voices[1::2]], voices[::2], strict=True):
                words = html.unescape(_TAG.sub("", marked)).strip()
                turn = _TURN.match(words)
                words = words[turn.end() :] if turn else words
                if not words and not voice:
                    continue
                if rolling and cues and cues[-1].text == words and "<c>" not in row:
                    source.note("set aside as the caption before, shown again", number)
                elif len(cues) > first and not (voice or turn or source.speakers.split(words)[0]):
                    cues[-1].text += f" {words}"
                else:
                    cues.append(_Cue(number, start, end, voice and html.unescape(voice), words, turn is not None))
    return _transcript(cues, source)


def _cue_blocks(lines: Sequence[str], source: Source) -> Iterator[tuple[re.Match[str], list[tuple[int, str]]]]:
    """Each timing and the lines under it. Blank lines may be missing or doubled, as in files edited by hand."""
    blocks: list[tuple[re.Match[str], list[tuple[int, str]]]] = []
    for filled, group in groupby(enumerate(lines, 1), key=lambda row: bool(row[1].strip())):
        rows = list(group)
        if not filled:
            continue
        if re.match(r"(?:NOTE|STYLE|REGION)(?:\s|$)", rows[0][1]) and not any("-->" in row for _, row in rows):
            source.note("set aside as a note or a style", *(number for number, _ in rows))
            continue
        for index, (number, row) in enumerate(rows):
            following = next((line for line in lines[number : number + 3] if line.strip()), "")
            counter = row.strip().isdecimal() and (index == 0 or index + 1 < len(rows))
            if timing := _TIMING.fullmatch(row):
                blocks.append((timing, []))
            elif "-->" in row and re.match(r"\s*\d+[:.]", row):
                raise source.error(f"{quoted(row)} is not a cue's timing. Write 00:01:02.000 --> 00:01:05.000.", number)
            elif "-->" in following and (counter or (index == 0 and len(rows) > 1)):
                continue  # the cue's identifier
            elif blocks:
                blocks[-1][1].append((number, row))
            elif row.strip() != "WEBVTT":
                source.set_aside(number, "as a title", row)
    for timing, rows in blocks:
        yield timing, rows


def whisper_segments(document: object) -> list[Any] | None:
    """The segments of Whisper, WhisperX, whisper.cpp or the Transformers pipeline."""
    if isinstance(document, dict):
        listed = (document.get(key) for key in ("segments", "transcription", "chunks"))
        return next((segments for segments in listed if isinstance(segments, list)), None)
    if isinstance(document, list) and document and isinstance(document[0], dict):
        return document if {"start", "end", "text"} <= document[0].keys() else None
    return None


def read_whisper(segments: Sequence[Any], source: Source) -> Transcript:
    source.unit = "segment"
    cues = []
    for number, segment in enumerate(segments, 1):
        try:
            if "offsets" in segment:
                start, end = segment["offsets"]["from"] / 1000, segment["offsets"]["to"] / 1000
            else:
                start, end = segment.get("timestamp") or (segment["start"], segment.get("end"))
            speaker = segment.get("speaker")
            speaker = f"Speaker {speaker}" if re.fullmatch(r"\d\d?|[A-Z]", str(speaker)) else speaker and str(speaker)
            start, end = sexagesimal(str(start)), sexagesimal(str(end or start))
            cues.append(_Cue(number, start, end, speaker or None, (segment["text"] or "").strip()))
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise source.error('it needs a "start" in seconds and a "text". Transcribe it again.', number) from error
    return _transcript(cues, source)


def _transcript(cues: Sequence[_Cue], source: Source) -> Transcript:
    names = sum(source.speakers.split(cue.text, names=True)[0] is not None for cue in cues) * 2 >= len(cues)
    entries: list[Entry] = []
    last: _Cue | None = None
    for cue in cues:
        label, words = source.speakers.split(cue.text, names=names and not cue.speaker)
        if last and not label and not cue.new_turn and _continues(cue, last, entries[-1]):
            entries[-1].text += f" {words}"
            source.check_length(cue.number, entries[-1].text)
            source.note("joined to the transmission before", cue.number)
        else:
            entries.append(Entry(cue.number, offset(cue.start), label or cue.speaker, words))
        last = cue
    return assemble(entries, source)


def _continues(cue: _Cue, last: _Cue, entry: Entry) -> bool:
    """Recognisers cut by length, so one transmission may fill several cues."""
    if not cue.text or not last.start <= cue.start <= last.end + _PAUSE or cue.speaker not in (None, last.speaker):
        return False
    if entry.text.rstrip().endswith((".", "?", "!")):
        return False
    if "mayday" in cue.text[:12].lower() and "mayday" not in entry.text.lower():
        return False  # someone is breaking in
    cased = entry.text != entry.text.lower()
    return entry.speaker is not None or entry.text.endswith(",") or (cased and cue.text[0].islower())
