"""Reads a transmission."""

import re
from collections.abc import Collection
from dataclasses import replace
from threading import Lock

from nlp.agencies import Agencies
from nlp.clauses.names import Names
from nlp.grammar import built_in
from nlp.heading import Headings
from nlp.mayday import find_call, find_word
from nlp.meaning.accounting import Accounting
from nlp.meaning.forms import forms
from nlp.meaning.people import people_reader
from nlp.message import MessageReader
from nlp.normaliser import Normaliser
from nlp.particulars.extractor import Extractor, known_words
from nlp.parties import Parties
from nlp.parting import Parting
from nlp.pipeline import LocalPhrases
from nlp.reading import Act, ActKind, Details, Reading, Span
from nlp.resources import Resources
from nlp.scanner import fold
from nlp.vocabulary import Vocabulary

LONGEST = 50_000
"""Characters. Slack's own limit is 40,000."""

_PLAIN = re.compile(r"[a-z0-9 -]+")


class Reader:
    def __init__(self, vocabulary: Vocabulary | None = None) -> None:
        vocabulary = vocabulary or Vocabulary()
        self._normaliser = Normaliser(vocabulary, built_in().words | forms().words)
        kinds, texts = self._normaliser.call_signs.kinds, self._normaliser.texts
        own = ((act, " ".join(texts(phrase))) for act, phrases in vocabulary.phrases.items() for phrase in phrases)
        stand_downs = forms(tuple((act, phrase) for act, phrase in own if _PLAIN.fullmatch(phrase)))
        names = Names(
            {*built_in().words, *stand_downs.words, *people_reader().words, *known_words(), *kinds},
            stand_downs.doubtful,
        )
        self._agencies = Agencies(names, vocabulary.agencies, vocabulary.dispatch_names)
        headings = Headings(Parties(vocabulary, kinds, texts))
        self._parting = Parting(headings)
        self._lock = Lock()
        local = LocalPhrases(vocabulary.phrases, texts)
        self._parties, extractor = headings.parties, Extractor(vocabulary)
        self._messages = MessageReader(headings, Resources(kinds), extractor, local.hits)
        self._accounting = Accounting(stand_downs, names, extractor, map(texts, vocabulary.dispatch_names))
        # Patterns and the dictionary load when first needed, and a real mayday must not wait for that.
        self.read("Mayday mayday, Command from Engine 1, we are trapped in the basment and low on air, need RIT")
        self.read("My foot is in a hole")

    def read(
        self, text: str, on_incident: Collection[str] = (), expecting: str | None = None, names: Collection[str] = ()
    ) -> Reading:
        """What the words say.

        `on_incident` are the call signs that a short form most likely stands for, and `expecting` is an `Expecting`.
        `names` are the people already named on the incident.
        """
        if len(text) > LONGEST:
            refusal = f"The message has {len(text):,} characters. Past {LONGEST:,}, it is only checked for a mayday."
            return _with_mayday(Reading(text, refusal=refusal, claims=()), find_word(fold(text)))
        words = self._agencies.merge(self._normaliser.words(text), on_incident)
        with self._lock:  # The extractor keeps the message in hand, and doors call from their own threads.
            drafts = [
                self._messages.read(text, part, on_incident, expecting)
                for part in self._parting.parts(words, on_incident)
            ]
            parts = self._accounting.finish(drafts, expecting, {name.lower() for name in names})
        reading = parts[0] if len(parts) == 1 else _joined(parts)
        return reading if reading.find(ActKind.MAYDAY, "declared") else _with_mayday(reading, find_call(fold(text)))

    def unit_named(self, label: str) -> str | None:
        """Private. The name of a numbered unit with its town and its member, if the label holds nothing else."""
        words = self._agencies.merge(self._normaliser.words(label[:LONGEST]), (), label=True)
        if not words or not words[0].unit:
            return None
        member = self._parties.member(words, 0)
        if len(words) > 1 + (len(member.words) if member else 0):
            return None
        return f"{words[0].unit} {member.name}" if member and member.name else words[0].unit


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
        claims=tuple(claim for part in parts for claim in part.claims or ()),
        parts=tuple(part if part.sender else replace(part, sender=sender) for part in parts),
    )


def _with_mayday(reading: Reading, span: Span | None) -> Reading:
    if not span:
        return reading
    call = Act(ActKind.MAYDAY, span, "declared", details=Details(manner="call"))
    kept = tuple(act for act in reading.acts if act.kind is not ActKind.MAYDAY)
    return replace(reading, acts=(call, *kept), parts=(), claims=())
