"""Which details each kind of act has, and in which words to look for them."""

from collections.abc import Callable, Mapping
from typing import Any

from nlp.acts import row
from nlp.grammar.parts import word_list
from nlp.grammar.phrases import ARTICLES
from nlp.meaning.particulars.concepts import glossary
from nlp.meaning.particulars.dispatches import dispatch_parts
from nlp.meaning.particulars.passage import CUE_FILES, REACH, Passage, cues
from nlp.meaning.particulars.places import lead_in, places
from nlp.meaning.particulars.relations import GOING, OTHER, REFRAIN, WAIT
from nlp.meaning.particulars.reports import arrival_parts, needs, statements
from nlp.meaning.particulars.trouble import mayday_parts
from nlp.reading import ActKind, Concept, Facet, Span

Parts = Mapping[str, Any]

_TOWARDS = word_list("prepositions") - {"for", "with", "from"}
_DISTANCES = frozenset({"block", "blocks", "north", "south", "east", "west", "uphill", "upwind"})
_SETS_OUT = frozenset({"responding", "route", "rolling", "going", "way"})
_NO_DESTINATION = word_list("no_destination")
_LISTS = (
    "filler", "street_kinds", "prepositions", "opening", "closing", "asking", "objectives", "not_verbs", "plights",
    "out_of_reach", "no_destination", "crew_jobs",
)  # fmt: skip
LARGEST_CREW = 12
_DESCRIBED = ("size", "height", "occupancy", "construction", "roof", "basement", "life_safety", "actions", "resources")
_OBJECTIVES = word_list("objectives")
_ASKING = word_list("asking")
_SIDES = frozenset({"alpha", "bravo", "charlie", "delta"})


def details_of(kind: ActKind, span: Span, passage: Passage, natures: Mapping[str, str]) -> Parts:
    """The details that the words give an act. `natures` are those of a department's dispatch codes."""
    finder = row(kind).details
    if not (finder and passage.words):
        return {}
    run = passage.covering(span)[:REACH]
    # An act may lie outside the body, as a mayday called before the call signs does.
    run = run or range(min(run.start, len(passage.words) - 1), min(run.start + 1, len(passage.words)))
    if finder == "dispatch":
        return dispatch_parts(passage, _around(passage, run), natures)
    return FINDERS[finder](passage, run)


def known_words() -> set[str]:
    """Every word that a concept or a detail is found by."""
    listed = (word for name in _LISTS for word in word_list(name))
    return {*glossary().stems, *(word for file in CUE_FILES for word in cues(file).stems), *listed}


def describe(passage: Passage) -> tuple[Span, Parts] | None:
    """What an arrival report says of the building, and of what the crew is doing about it."""
    parts = arrival_parts(passage, passage.whole[: 2 * REACH])
    runs = [run for name in _DESCRIBED for run in parts[name] if run]
    if not runs:
        return None
    span = passage.span(range(min(run.start for run in runs), max(run.stop for run in runs)))
    return span, {name: passage.quote(*found) for name, found in parts.items()}


def _around(passage: Passage, run: range) -> range:
    return passage.whole[max(0, run.start - REACH) : run.stop + REACH]


def _order(passage: Passage, run: range) -> Parts:
    return _order_parts(passage, passage.whole[passage.clause(run).start : run.stop + REACH])


def _work(passage: Passage, run: range) -> Parts:
    parts = _order_parts(passage, range(run.start, passage.clause(run).stop))
    return {"task": parts["task"], "location": parts["location"]}


def _trouble(passage: Passage, run: range) -> Parts:
    return mayday_parts(passage, _around(passage, run))


def _size_up(passage: Passage, run: range) -> Parts:
    parts = arrival_parts(passage, _around(passage, run))
    return {"conditions": passage.quote(*parts["conditions"] or [run]), "location": passage.quote(*parts["location"])}


def _follow_up(passage: Passage, run: range) -> Parts:
    return {name: passage.quote(*found) for name, found in arrival_parts(passage, _around(passage, run)).items()}


def _report(passage: Passage, run: range) -> Parts:
    found = statements(passage, _around(passage, run))
    own = sorted(found[""] + found["conditions"] + found["actions"], key=lambda said: said.start)
    return {
        "conditions": passage.quote(*found["conditions"]),
        "actions": passage.quote(*found["actions"]),
        "needs": needs(passage, found),
        "air": passage.quote(*found["air"]),
        "location": passage.quote(*(place for said in own for place in places(passage, said))),
    }


def _roof_report(passage: Passage, run: range) -> Parts:
    found = statements(passage, _around(passage, run))
    return {**_report(passage, run), "roof": passage.quote(*found[""]), "location": None}


def _need(passage: Passage, run: range) -> Parts:
    clause = passage.clause(run)
    wanted = needs(passage, statements(passage, clause)) or passage.quote(passage.trimmed(clause))
    return {"needs": wanted, "location": passage.quote(*places(passage, range(run.start, clause.stop)))}


def _area(passage: Passage, run: range) -> Parts:
    """The place that belongs to this fact, in a clause that may hold several facts."""
    clause = passage.clause(run)
    named = places(passage, clause)
    for place in named:
        between = passage.words[run.stop : lead_in(passage, place.start)]
        moved_on = any(word.text in ("and", "we", "but") or word.text.endswith("ing") for word in between)
        if place.stop > run.start and len(between) < 4 and not moved_on:
            return {"location": passage.quote(place)}
    ahead = [p for p in named if p.stop <= run.start and lead_in(passage, p.start) - clause.start < 3]
    if not ahead and not passage.following(run.stop) and run.stop < len(passage.words):
        # "Primary all clear, second floor"
        next_clause = passage.clause(range(run.stop, run.stop + 1))
        ahead = [p for p in places(passage, next_clause) if len(next_clause) == p.stop - lead_in(passage, p.start)]
    return {"location": passage.quote(*ahead[:1])}


def _danger(passage: Passage, run: range) -> Parts:
    clause = passage.clause(run)
    return {
        "conditions": passage.quote(passage.trimmed(clause)),
        "location": passage.quote(*places(passage, clause)) or _area(passage, run)["location"],
        "air": passage.quote(*statements(passage, clause)["air"]),
    }


def _count(passage: Passage, run: range) -> Parts:
    """How many members are present. A number who are missing is never given as the count."""
    for cue in passage.cues("crews", range(passage.clause(run).start, run.stop + 8)):
        group, value = cue.labels[0][:2]
        if group == "staff" and value.isdecimal() and len(value) < 3 and 0 < int(value) <= LARGEST_CREW:
            return {"count": int(value)}
    return {}


def _staffing(passage: Passage, run: range) -> Parts:
    """The figure alone in "responding, four"."""
    words = passage.words[: -1 if passage.words[-1].text == "on" else None]
    sets_out = any(word.text in _SETS_OUT for word in words[run.start : run.stop])
    alone = sets_out and len(words) > run.stop and words[-2].stop == ","
    figure = words[-1].text if alone else ""
    return {"count": int(figure)} if figure.isdecimal() and len(figure) == 1 and figure != "0" else {}


def _destination(passage: Passage, run: range) -> Parts:
    """Whatever follows "at" or "to", since a street or a business can have any name."""
    end = passage.clause(run).stop
    for at in range(run.start + 1, min(end, run.stop + 3)):
        word, follows = passage.words[at].text, passage.following(at + 1)
        if word in ("out", "off") and follows in ("of", "at"):
            continue
        if follows in _NO_DESTINATION or (follows == "the" and passage.following(at + 2) in _NO_DESTINATION):
            continue
        if (word in _TOWARDS and follows) or follows in ("block", "blocks") or word in _DISTANCES:
            stop = next((each for each in range(at + 1, end) if passage.words[each].text in ("with", "for", "we")), end)
            place = passage.trimmed(range(at + (word in ("at", "to", "on", "in")), stop))
            return {"location": passage.quote(range(at, stop) if word == "a" else place)}
    return {}


def _status(passage: Passage, run: range) -> Parts:
    place = _destination(passage, run)
    # A unit's own words may be all that gives the incident's address: "on scene at 12 Oak Street".
    numbered = place and (place["location"] or "")[:1].isdecimal()
    address = dispatch_parts(passage, passage.clause(run), {})["address"] if numbered else None
    return {**place, "address": address, **(_count(passage, run) or _staffing(passage, run))}


def _command_post(passage: Passage, run: range) -> Parts:
    for concept in passage.concepts_in(_around(passage, run)):
        if concept.value == "command_post":
            return _destination(passage, passage.covering(concept.span))
    return {}


def _move_up(passage: Passage, run: range) -> Parts:
    stations = [passage.covering(c.span) for c in passage.concepts_in(_around(passage, run)) if c.about == "station"]
    return {"location": passage.quote(*stations[-1:])}


def _channel(passage: Passage, run: range) -> Parts:
    named = passage.concepts_in(_around(passage, run))
    channels = [passage.covering(c.span) for c in named if c.facet is Facet.CHANNEL]
    return {"channel": passage.quote(*channels[:1])}


def _order_parts(passage: Passage, within: range) -> dict[str, str | None]:
    """The task, location and objective of an order, and whom it makes the crew or puts it under."""
    parts: dict[str, str | None] = {}
    titles: list[range] = []
    for cue in passage.cues("titles", within):
        group, value = cue.labels[0][:2]
        if value != "none":
            parts.setdefault(group, " ".join(each.title() if each in _SIDES else each for each in value.split()))
            titles.append(range(cue.first, cue.after))
    where = [run for piece in passage.without(within, titles) for run in places(passage, piece)]
    tasks = [c for c in passage.concepts_in(within) if c.facet is Facet.TASK and c.value != WAIT]
    things = {c.span for c in passage.concepts_in(within) if c.value in ("tool", "hydrant") and " " not in c.words}
    aims = [c for c in tasks if c.value in _OBJECTIVES and not c.negated and c.span not in things]
    aims = [c for c in aims if not _is_awaited(passage, c)]
    purposes = _purposes(passage, aims, within, where)

    doing = {at for task in tasks if task.value not in (OTHER, REFRAIN) for at in passage.covering(task.span)}
    beside = [range(lead_in(passage, run.start), run.stop) for run in where]
    beside = [led for led, run in zip(beside, where, strict=True) if led != run and doing.isdisjoint(run)]
    said = [range(run.start - 1, run.stop) for run in purposes]
    pieces = [_instruction(passage, piece) for piece in passage.without(within, [*titles, *beside, *said])]
    named = [piece for piece in pieces if any(_is_work(c, piece) for c in passage.concepts_in(piece))]

    purposes = [passage.trimmed(run) for run in purposes]
    parts["objective"] = passage.quote(*(purposes or _together(passage, aims)))
    parts["task"] = passage.quote(*named) or parts["objective"] or parts.get("role")
    parts["location"] = passage.quote(*where)
    return parts


def _is_awaited(passage: Passage, aim: Concept) -> bool:
    """Whether it is only the moment for something else: "tell me when it's knocked down"."""
    run = passage.covering(aim.span)
    lead = passage.words[max(passage.clause(run).start, run.start - 4) : run.start]
    return any(word.text in ("when", "once", "until", "after") for word in lead)


def _together(passage: Passage, aims: list[Concept]) -> list[range]:
    """The words of each objective. "Protect" and "the Delta exposure" are one."""
    runs: list[range] = []
    for run in (passage.covering(aim.span) for aim in aims):
        if runs and run.start - runs[-1].stop < 2 and passage.following(runs[-1].stop):
            runs[-1] = range(runs[-1].start, run.stop)
        else:
            runs.append(run)
    return runs


def _is_work(concept: Concept, piece: range) -> bool:
    """A bare "go in" or "head up", cut off from its place, is not worth quoting."""
    moves = concept.value in GOING and len(piece) < 3 and not concept.words.lower().startswith("ent")
    return concept.facet in (Facet.TASK, Facet.CHANNEL) and concept.value != WAIT and not moves


def _purposes(passage: Passage, aims: list[Concept], within: range, where: list[range]) -> list[range]:
    """The words after a "for" or a "to" that leads to an objective, up to the next place or punctuation."""
    runs: list[range] = []
    for aim in aims:
        run = passage.covering(aim.span)
        first = run.start - (passage.before(run.start) in ARTICLES)
        if passage.before(first) not in ("for", "to") or (runs and first < runs[-1].stop):
            continue
        if not _instruction(passage, range(max(within.start, passage.clause(run).start), first)):
            continue  # "I need you to search"
        leads = [lead_in(passage, place.start) for place in where if place.start >= run.stop]
        ends = [at for at in leads if passage.words[at].text in ("on", "in")]
        end = min(passage.clause_end(first), within.stop, *ends)
        runs.append(range(first, max(end, run.stop)))
    return runs


def _instruction(passage: Passage, piece: range) -> range:
    """The piece without "I need you to" and the like."""
    first = piece.start
    while first < piece.stop and (passage.words[first].text in _ASKING or passage.following(first + 1) == "ahead"):
        first += 1
    return passage.trimmed(range(first, piece.stop))


FINDERS: dict[str, Callable[[Passage, range], Parts]] = {
    "order": _order,
    "work": _work,
    "trouble": _trouble,
    "size_up": _size_up,
    "follow_up": _follow_up,
    "report": _report,
    "roof_report": _roof_report,
    "need": _need,
    "area": _area,
    "danger": _danger,
    "count": _count,
    "status": _status,
    "destination": _destination,
    "command_post": _command_post,
    "move_up": _move_up,
    "channel": _channel,
}
"""By the names that the table of acts gives them."""
