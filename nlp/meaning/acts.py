"""Turns the rules that a message satisfies into its acts."""

from collections.abc import Mapping
from itertools import takewhile
from typing import Any

from nlp.acts import LABELS, Trait, kinds
from nlp.grammar.files import Source
from nlp.grammar.line import Line, is_number
from nlp.grammar.notation import SELF, UNIT
from nlp.grammar.parts import word_list
from nlp.grammar.patterns import Pattern
from nlp.grammar.rules import Hit
from nlp.meaning.resources import Resources
from nlp.meaning.search import Search, in_order
from nlp.reading import Act, Details, Span
from nlp.shortcuts import quick_constructor

_NO_DETAILS = Details()
_new_act, _new_details = quick_constructor(Act), quick_constructor(Details)
_NAME_UNITS, _HAVE_SUBJECTS = kinds(Trait.NAMES_UNITS), kinds(Trait.HAS_SUBJECT)
_ALARM_NATURES = word_list("alarm_natures")
_PARTS_OF_A_REPORT = {"@conditions": "c", "work": "a", "progress": "a", "need": "n", "@no_needs": "n"}
_NO_REPORT = frozenset({"can_report", "status:on_scene", "dispatch", "mayday:declared", "roof_report"})
_LEAVING = ("status:available", "status:in_quarters")
_TELLING = frozenset({"is", "are", "am", "was", "has", "cancel", "release", "return", "hold"})
_REACH = 40
_MOST_ACTS = 60


class DraftAct:
    """An act while it is still being worked out."""

    __slots__ = ("details", "kind", "label", "span", "units", "value", "why")

    def __init__(
        self,
        label: str,
        span: Span,
        units: tuple[str, ...] = (),
        details: Mapping[str, Any] | None = None,
        *,
        why: Pattern | Source | str,
    ) -> None:
        """`why` is the pattern behind it, or else the reason in words."""
        self.label, self.kind, self.value = label, LABELS[label], label.partition(":")[2] or None
        self.span, self.units, self.why = span, units, why
        self.details: dict[str, Any] = {}
        if details:
            self.fill(details)

    def fill(self, details: Mapping[str, Any]) -> None:
        """Whatever is already set is kept."""
        for name, value in details.items():
            if value is not None:
                self.details.setdefault(name, value)

    def act(self) -> Act:
        details = _new_details(**self.details) if self.details else _NO_DETAILS
        return _new_act(self.kind, self.span, self.value, self.units, details)


class ActMaker:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources

    def acts(self, hits: list[Hit], search: Search) -> list[DraftAct]:
        """One act of each kind, value and subject, in the order in which they were said."""
        made: dict[tuple[object, ...], DraftAct] = {}
        reports = False
        for hit in hits:
            act = self._act(hit, search)
            kind = hit.rule.kind
            scope = act.details.get("scope") if kind in ("release", "hold") else None
            value = None if kind == "alarm" else act.value
            key = (kind, value, act.units if kind == "status" else (), act.details.get("nature"), scope)
            # Only statuses can be without number, one for each unit. No other act is dropped for want of room.
            room = len(made) < _MOST_ACTS or kind != "status"
            only_held = kind == "working" and key in made and "manner" in made[key].details
            # The last alarm level that is said stands, since a speaker may correct it.
            if (key not in made and room) or kind == "alarm" or only_held:
                made[key] = act
            reports = reports or kind in _PARTS_OF_A_REPORT
        composed = _composed(hits, search) if reports or search.sign("@no_needs") else ()
        return [*made.values(), *composed, *_codes(search.line)]

    def _act(self, hit: Hit, search: Search) -> DraftAct:
        line, label, kind = search.line, hit.rule.name, hit.rule.kind
        why = hit.pattern or hit.rule.source
        start, end = hit.start, hit.end
        said = line.texts[start:end]
        rest = min(end + _REACH, len(line.texts))
        units: tuple[str, ...] = ()
        details: dict[str, Any] = {}
        if kind in _NAME_UNITS:
            units = _listed(line, start, end)
        elif kind in _HAVE_SUBJECTS:
            units = _subjects(line, start, end) if kind != "distress" else _in_distress(line, start, end)
        if label == "command:passed":
            units = line.units(start, min(end + 3, rest)) if "to" in line.texts[start : end + 2] else ()
        elif kind == "self_dispatch":
            units = line.units(start, rest)
        elif kind == "move_up":
            first, last = line.clause(start, end)
            first = next((at for at in range(start, first, -1) if line.texts[at] == "and"), first)
            units = line.units(max(start - 2, first), end) or line.units(first, start)
            details = {"wanted": self._resources.wanted(line, first, last)}
        elif kind == "release" and hit.rule.details.get("scope") == "kind":
            ordinal = next((int(text[0]) for text in said if text[0].isdecimal() and not text.isdecimal()), None)
            details = {"wanted": self._resources.wanted(line, start, end), "level": ordinal}
        elif kind == "rundown_request":
            details = {"wanted": self._resources.wanted(line, *line.clause(start, end))}
        elif kind == "alarm":
            if label == "alarm":
                label += ":" + next((text[0] for text in reversed(said) if text[0] in "123456789"), "next")
            nature = _alarm_nature(line, start, end)
            details = {"minus": self._resources.minus(line, end, rest), "nature": nature}
            # With Dispatch called by another word, these cannot be its misheard name.
            meant = search.has_any(("@asking", "@to_dispatch"))
            if not meant or any(word.guessed for word in line.words[start:end]):
                details["manner"] = "doubtful"
        elif kind == "special_call":
            manner = "next_due" if "due" in line.texts[start:rest] else None
            manner = "mutual_aid" if "mutual" in line.texts[max(start - _REACH, 0) : rest] else manner
            rest = _end_of_request(search, end, rest)
            details = {"wanted": self._resources.wanted(line, start, rest), "manner": manner}
            units = line.units(start, rest) if not details["wanted"] or units else ()
        elif kind == "dispatch":
            return self._dispatch(line, why)
        elif label in _LEAVING and search.has("@all_ours"):
            details = {"scope": "all"}
        elif kind in ("status", "staging") and "level" in said[:-1]:
            details = {"level": 2 if said[said.index("level") + 1] in ("2", "ii") else 1}
        elif label == "status:responding" and search.has("@to_station"):
            details = {"scope": "station"}
        elif label == "par:accounted" and search.has("@everyone"):
            details = {"scope": "all"}
        elif label == "mayday:cleared":
            details = {"scope": "all" if search.has("@all_maydays") else None}
            # The crew named before the clearing is the one meant: "Engine 1 is out, mayday cleared, now for Engine 2".
            before = [word.unit for word in line.words[max(start - _REACH, 0) : start] if word.unit]
            after = line.units(end, line.clause(start, end)[1])
            units = line.units(start, end) or after or tuple(before[-1:]) or line.units(end, rest)[:1]
        elif (
            kind == "distress" and hit.rule.details.get("manner") == "relay" and not units and {"my", "our"} & set(said)
        ):
            details = {"manner": "call"}
        elif kind == "evacuate":
            details = {"manner": "abandon" if search.has("@abandon") else "exit"}
        elif kind in ("elapsed_time", "done"):
            numbers = line.texts[start : end + (4 if kind == "elapsed_time" else 0)]
            details = {"count": next((int(text) for text in numbers if text.isdecimal() and len(text) < 4), None)}
        elif kind == "ten_code":
            details = {"code": " ".join(said) if said[0] == "code" else next(filter(is_number, said), said[-1])}
        elif kind == "identify":
            units = tuple(word.unit for word in line.words[start:end] if word.unit)
        elif kind == "order":
            end = line.clause(start, end)[1]
        details = {**hit.rule.details, **details} if hit.rule.details else details
        return DraftAct(label, line.span(start, end), units, details, why=why)

    def _dispatch(self, line: Line, why: Pattern | Source) -> DraftAct:
        texts = line.texts[: 4 * _REACH]
        level = None
        for before, text in zip(["", *texts], texts, strict=False):
            if text == "alarm" and before == "still":
                level = 0
            elif text == "alarm" and before[:1].isdecimal() and before[1:] in ("st", "nd", "rd", "th"):
                level = int(before[0])
            elif text == "box" and level is None:
                level = 1
        units = tuple(dict.fromkeys(word.unit for word in line.words[: len(texts)] if word.unit))
        sent = texts.index("respond") if "respond" in texts else 0
        details = {"level": level, "wanted": self._resources.wanted(line, 0, sent)}
        return DraftAct("dispatch", line.span(0, len(line.words)), units, details, why=why)


def _alarm_nature(line: Line, start: int, end: int) -> str | None:
    """The "brush" of "a second alarm brush" and of "a brush second alarm", but not of "and a brush truck"."""
    ahead = line.texts[end : end + 2].count("to") + line.texts[end : end + 3].count("a")
    after = takewhile(lambda text: text not in ("and", "plus", "minus", "without"), line.texts[start : end + 3 + ahead])
    before = line.texts[max(line.clause(start, end)[0], start - 1) : start]
    return next((text for text in (*after, *before) if text in _ALARM_NATURES), None)


def _end_of_request(search: Search, end: int, rest: int) -> int:
    """A list of what is wanted ends where a clause tells something, or asks for units to go elsewhere."""
    line = search.line
    others = [hit.start for hit in search.matched if hit.rule.kind in ("move_up", "rundown_request")]
    for at in range(end, rest):
        if at in others or line.texts[at] in _TELLING:
            opening = next((each for each in range(at, end - 1, -1) if _opens_a_part(line, each)), None)
            if opening is not None:
                return opening
    return rest


def _opens_a_part(line: Line, at: int) -> bool:
    return bool(line.stops[at - 1]) or line.texts[at] == "and"


def _codes(line: Line) -> list[DraftAct]:
    """A code has been put into plain words, and is still a code for the review."""
    for word in line.words:
        if word.code:
            return [
                DraftAct("ten_code", (word.start, word.end), details={"code": word.code}, why="the profile's codes")
            ]
    return []


def _composed(hits: list[Hit], search: Search) -> list[DraftAct]:
    """A report with two of conditions, actions and needs is a CAN report, whether or not it is called one."""
    parts = [hit for hit in hits if hit.rule.kind in _PARTS_OF_A_REPORT] + search.sign("@no_needs")
    if search.has("@downward") or any(hit.rule.name in _NO_REPORT for hit in hits):
        return []
    parts += search.sign("@conditions")
    if len({_PARTS_OF_A_REPORT[hit.rule.kind] for hit in parts}) < 2:
        return []
    clause = search.line.clause(min(parts, key=in_order).start, max(hit.end for hit in parts))
    return [DraftAct("can_report", search.line.span(*clause), why="two of conditions, actions and needs")]


def _listed(line: Line, start: int, end: int) -> tuple[str, ...]:
    """The units in a run of words, and any that continue the list."""
    highest = min(end + _REACH, len(line.texts))
    if line.texts[end : end + 2] in (["on", UNIT], ["from", UNIT], ["for", UNIT], ["of", UNIT]):
        end += 1
    while end < highest and line.texts[end] in (UNIT, SELF, "and"):
        end += 1
    return line.units(start, end)


def _in_distress(line: Line, start: int, end: int) -> tuple[str, ...]:
    """The unit within the words, or the one that they come "from". A division is where the crew is, not who."""
    named = _listed(line, start, end) if line.texts[end : end + 1] == ["from"] else line.units(start, end)
    if line.texts[start] == SELF and "since" in line.texts[start:end] and (silent := line.words[start].unit) != "?":
        # "Engine 3 hasn't checked in since ..." is said by somebody else, although its call sign comes first.
        named = (silent,) if silent else named
    return tuple(unit for unit in named if not unit.startswith("Division"))


def _subjects(line: Line, start: int, end: int) -> tuple[str, ...]:
    """The units that a statement is about, when they are not just its sender: "Engine 2 and Ladder 1 are clear"."""
    lowest = max(start - _REACH, 0)
    listed = line.texts[start] in (UNIT, SELF) or line.texts[start] in ("has", "have", "is", "are", "with")
    while listed and start > lowest and line.texts[start - 1] in (UNIT, SELF, "and") and not line.words[start - 1].stop:
        start -= 1
    if not line.units(start, end):
        return ()
    return tuple(dict.fromkeys(word.unit for word in line.words[start:end] if word.unit))
