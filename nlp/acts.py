"""Turns the rules that a message satisfies into its acts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nlp.grammar import Hit
from nlp.line import SELF, UNIT, Line
from nlp.reading import Act, ActKind
from nlp.resources import Resources

_OUTRANKED = {
    "size_up:smoke_showing": {"size_up:fire_showing"},
    "size_up:nothing_showing": {"size_up:fire_showing", "size_up:smoke_showing"},
    "status:available": {"status:out_of_service"},
    "status:responding": {"status:on_scene", "status:available", "status:staged", "transport:transporting"},
    "command:assumed": {"command:terminated"},
    "emergency_traffic:declared": {"emergency_traffic:cleared"},
    "need:routine": {"need:urgent"},
    "alarm:1": {"alarm"},
    "question": {"query", "rundown_request"},
    "order": {"alarm:1", "dispatch", "undo", "query", "move_up", "elapsed_time"},
    "can_request": {"query"},
    "status:on_scene": {"transport:at_hospital"},
    "answer:no": {"par:missing"},
}
"""An act gives way when the message also holds one of these."""
_LAST_STANDS = frozenset({"strategy", "alarm"})
_KEPT_THROUGH_CORRECTION = frozenset({"mayday", "distress", "evacuate", "hazard", "acknowledge", "correction"})
_NAME_UNITS = frozenset({"release", "hold", "special_call", "self_dispatch", "query", "par_request", "move_up"})
_HAVE_SUBJECTS = frozenset({"status", "par", "command", "distress", "exit"})
_ALARM_NATURES = (
    "hazmat",
    "medical",
    "ems",
    "rescue",
    "brush",
    "mci",
    "tanker",
    "residential",
    "commercial",
    "wildland",
)
_REACH = 40
_MOST_ACTS = 60


def settle(hits: list[Hit], line: Line) -> list[Hit]:
    """Drops what the speaker took back, and what a weightier act in the same message outranks."""
    hits = sorted(hits, key=lambda hit: (hit.start, -hit.end))
    cues = [hit for hit in hits if hit.rule.name in ("@retraction", "@withdrawal") and hit.start]
    for cue in cues[:3]:
        opening = line.clause(cue.start - 1, cue.start)[0]
        restated = {hit.rule.kind for hit in hits if hit.start >= cue.start}
        hits = [
            hit
            for hit in hits
            if not opening < hit.end <= cue.start
            or hit.rule.kind in _KEPT_THROUGH_CORRECTION
            or (cue.rule.name == "@retraction" and hit.rule.kind not in restated and not _denied(line, cue))
        ]
    names = {hit.rule.name for hit in hits}
    present = names | {hit.rule.kind for hit in hits if hit.rule.kind != "alarm"}
    if "alarm" in names and "@to_dispatch" in names:
        hits = [hit for hit in hits if hit.rule.name != "order"]
    last = {hit.rule.kind: hit for hit in hits}
    return [
        hit
        for hit in hits
        if present.isdisjoint(_OUTRANKED.get(hit.rule.name, ()))
        and (hit.rule.kind not in _LAST_STANDS or hit is last[hit.rule.kind] or hit.rule.name == "alarm")
        and not (hit.rule.name in ("correction", "undo") and hit.start and cues)
    ]


def _denied(line: Line, cue: Hit) -> bool:
    return not {"not", "no", "negative", "still"}.isdisjoint(line.texts[cue.end : cue.end + 6])


class ActMaker:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources

    def acts(self, hits: list[Hit], line: Line) -> list[Act]:
        """One act of each kind, value and subject, in the order in which they were said."""
        signs = {hit.rule.name for hit in hits}
        made: dict[tuple[object, ...], Act] = {}
        for hit in hits:
            if not hit.rule.is_sign:
                act = self._act(hit, line, signs)
                value = None if act.kind is ActKind.ALARM else act.value
                key = (act.kind, value, act.units if hit.rule.kind == "status" else (), act.details.nature)
                room = len(made) < _MOST_ACTS or act.kind is not ActKind.STATUS
                if (key not in made and room) or act.kind is ActKind.ALARM:
                    made[key] = act
        return [*made.values(), *self._composed(hits, line, signs)]

    def _act(self, hit: Hit, line: Line, signs: set[str]) -> Act:
        kind, _, value = hit.rule.name.partition(":")
        start, end = hit.start, hit.end
        said = line.texts[start:end]
        rest = min(end + _REACH, len(line.texts))
        units: tuple[str, ...] = ()
        details: dict[str, Any] = {}
        if kind in _NAME_UNITS:
            units = _listed(line, start, end)
        elif kind in _HAVE_SUBJECTS:
            units = _subjects(line, start, end) if kind != "distress" else _in_distress(line, start, end)
        if hit.rule.name == "command:passed":
            units = line.units(start, min(end + 3, rest)) if "to" in line.texts[start : end + 2] else ()
        elif kind == "self_dispatch":
            units = line.units(start, rest)
        elif kind == "move_up":
            units = line.units(max(start - 2, 0), end)
        elif kind == "alarm":
            value = value or next((text[0] for text in reversed(said) if text[0].isdecimal()), "next")
            nature = next((text for text in line.texts[start : end + 3] if text in _ALARM_NATURES), None)
            details = {"minus": self._resources.minus(line, end, rest), "nature": nature}
        elif kind == "special_call":
            manner = "next_due" if "due" in line.texts[start:rest] else None
            manner = "mutual_aid" if "mutual" in line.texts[max(start - _REACH, 0) : rest] else manner
            details = {"wanted": self._resources.wanted(line, start, rest), "manner": manner}
            units = line.units(start, rest) if not details["wanted"] or units else ()
        elif kind == "dispatch":
            return self._dispatch(line)
        elif kind in ("status", "staging") and "level" in said[:-1]:
            details = {"level": 2 if said[said.index("level") + 1] in ("2", "ii") else 1}
        elif hit.rule.name == "status:responding" and "@to_station" in signs:
            details = {"scope": "station"}
        elif hit.rule.name == "par:accounted" and "@everyone" in signs:
            details = {"scope": "all"}
        elif hit.rule.name == "mayday:cleared":
            details = {"scope": "all" if "@all_maydays" in signs else None}
            # The crew named before the clearing is the one meant: "Engine 1 is out, mayday cleared, now for Engine 2".
            before = [word.unit for word in line.words[max(start - _REACH, 0) : start] if word.unit]
            after = line.units(end, line.clause(start, end)[1])
            units = line.units(start, end) or after or tuple(before[-1:]) or line.units(end, rest)[:1]
        elif kind == "distress" and hit.rule.details.manner == "relay" and not units and {"my", "our"} & set(said):
            details = {"manner": "call"}
        elif kind == "evacuate":
            details = {"manner": "abandon" if "@abandon" in signs else "exit"}
        elif kind in ("elapsed_time", "done"):
            numbers = line.texts[start : end + (4 if kind == "elapsed_time" else 0)]
            details = {"count": next((int(text) for text in numbers if text.isdecimal() and len(text) < 4), None)}
        elif kind == "ten_code":
            details = {"code": " ".join(said) if said[0] == "code" else said[-1]}
        elif kind == "identify":
            units = tuple(word.unit for word in line.words[start:end] if word.unit)
        elif kind == "order":
            end = line.clause(start, end)[1]
        filled = replace(hit.rule.details, **details) if details else hit.rule.details
        return Act(ActKind(kind), line.span(start, end), value or None, units, filled)

    def _dispatch(self, line: Line) -> Act:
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
        act = Act(ActKind.DISPATCH, line.span(0, len(line.words)), units=units)
        return replace(act, details=replace(act.details, level=level, wanted=self._resources.wanted(line, 0, sent)))

    @staticmethod
    def _composed(hits: list[Hit], line: Line, signs: set[str]) -> Iterator[Act]:
        """A report with two of conditions, actions and needs is a CAN report, whether or not it is called one."""
        part_of = {"@conditions": "c", "work": "a", "progress": "a", "need": "n", "@no_needs": "n"}
        parts = [hit for hit in hits if hit.rule.kind in part_of]
        otherwise = {"can_report", "status:on_scene", "dispatch", "@downward", "mayday:declared", "roof_report"}
        if len({part_of[hit.rule.kind] for hit in parts}) > 1 and signs.isdisjoint(otherwise):
            yield Act(ActKind.CAN_REPORT, line.span(*line.clause(parts[0].start, max(hit.end for hit in parts))))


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
