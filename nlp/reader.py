"""Reads a transmission."""

from collections.abc import Collection
from dataclasses import replace
from threading import Lock

from nlp.grammar import built_in
from nlp.heading import Headings
from nlp.mayday import find_call, find_word
from nlp.message import MessageReader
from nlp.normaliser import Normaliser
from nlp.particulars.extractor import Extractor
from nlp.parties import Parties
from nlp.parting import Parting
from nlp.pipeline import LocalPhrases
from nlp.reading import Act, ActKind, Details, Reading, Span
from nlp.resources import Resources
from nlp.scanner import fold
from nlp.vocabulary import Vocabulary

LONGEST = 50_000
"""Characters. Slack's own limit is 40,000."""


class Reader:
    def __init__(self, vocabulary: Vocabulary | None = None) -> None:
        vocabulary = vocabulary or Vocabulary()
        self._normaliser = Normaliser(vocabulary, built_in().words)
        kinds, texts = self._normaliser.call_signs.kinds, self._normaliser.texts
        headings = Headings(Parties(vocabulary, kinds, texts))
        self._parting = Parting(headings)
        self._lock = Lock()
        local = LocalPhrases(vocabulary.phrases, texts)
        self._messages = MessageReader(headings, Resources(kinds), Extractor(vocabulary), local.hits)
        # Patterns and the dictionary load when first needed, and a real mayday must not wait for that.
        self.read("Mayday mayday, Command from Engine 1, we are trapped in the basment and low on air, need RIT")
        self.read("My foot is in a hole")

    def read(self, text: str, on_incident: Collection[str] = (), expecting: str | None = None) -> Reading:
        """What the words say.

        `on_incident` are the call signs that a short form most likely stands for, and `expecting` is an `Expecting`.
        """
        if len(text) > LONGEST:
            refusal = f"The message has {len(text):,} characters. Past {LONGEST:,}, it is only checked for a mayday."
            return _with_mayday(Reading(text, refusal=refusal), find_word(fold(text)))
        words = self._normaliser.words(text)
        with self._lock:  # The extractor keeps the message in hand, and doors call from their own threads.
            parts = [
                self._messages.read(text, part, on_incident, expecting)
                for part in self._parting.parts(words, on_incident)
            ]
        reading = parts[0] if len(parts) == 1 else _joined(parts)
        return reading if reading.find(ActKind.MAYDAY, "declared") else _with_mayday(reading, find_call(fold(text)))


def _joined(parts: list[Reading]) -> Reading:
    bodies = [part.body for part in parts if part.body]
    sender = next((part.sender for part in parts if part.sender), None)
    return replace(
        parts[0],
        sender=sender,
        acts=tuple(act for part in parts for act in part.acts),
        concepts=tuple(concept for part in parts for concept in part.concepts),
        body=(bodies[0][0], bodies[-1][1]) if bodies else None,
        unclear=tuple(form for part in parts for form in part.unclear),
        parts=tuple(part if part.sender else replace(part, sender=sender) for part in parts),
    )


def _with_mayday(reading: Reading, span: Span | None) -> Reading:
    if not span:
        return reading
    call = Act(ActKind.MAYDAY, span, "declared", details=Details(manner="call"))
    kept = tuple(act for act in reading.acts if act.kind is not ActKind.MAYDAY)
    return replace(reading, acts=(call, *kept), parts=())
