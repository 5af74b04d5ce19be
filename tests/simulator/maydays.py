"""Someone is in trouble, is answered, is reached and is brought out."""

from tests.simulator import crews, pars
from tests.simulator.scene import DISPATCH, LONG_PAUSE
from tests.simulator.truth import Trouble


def mayday(scene):
    first_crew, *others = scene.rng.sample(choice := crews.whole_companies_inside(scene), len(choice))
    second = scene.rng.choice((None, None, "same company", "same company", "found", "found", "another company"))
    if second == "another company" and not others:
        second = None
    people = [_call(scene, first_crew, named=second is not None or scene.chance(0.6))]
    _go_unanswered(scene, people[0])
    second_crew = others[0] if second == "another company" else first_crew
    if second not in (None, "found") and scene.chance(0.4):
        people.append(_second_call(scene, second_crew, second))
    for person in people:
        answer(scene, person)
    _rescue(scene, people[0])
    if second and len(people) == 1:
        people.append(_find(scene, first_crew) if second == "found" else _second_call(scene, second_crew, second))
        scene.say(scene.rng.choice(("Command's other traffic", "bare copy")))
        answer(scene, people[1])
    if scene.chance(0.25):
        _roll_call(scene, people[0])
    if second != "found":
        scene.rng.shuffle(people)
    clear(scene, people)
    for sign in dict.fromkeys((first_crew, second_crew)):
        if sign in scene.truth.owed:
            pars.give(scene, sign)
        crews.come_out(scene, sign)
    crews.come_out(scene, scene.rit)


def commands_own_mayday(scene):
    """With Command's unit in trouble, Dispatch answers and clears."""
    sign = scene.truth.command
    person = _call(scene, sign, named=True)
    scene.say("crew's other traffic", scene.rit)
    scene.pause(LONG_PAUSE)
    slots = _slots(scene, person)
    scene.stand_down("answer", "answer by Dispatch", _setting(person, "answered"), DISPATCH, person, **slots)
    scene.pause(60)
    scene.stand_down(
        "clearing", "clearing by Dispatch", _setting(person, "safe"), DISPATCH, person, final=True, **slots
    )
    crews.come_out(scene, sign)


def befall(scene, sign, kind, place=None, **how):
    crew = scene.truth.crews[sign]
    person = next(member for member in crew.members if member not in scene.truth.troubles)
    scene.truth.troubles[person] = Trouble(person, sign, place or crew.place, kind, **how)
    return person


def answer(scene, person):
    kind, slots = scene.truth.troubles[person].kind, _slots(scene, person)
    event = {"mayday": "answer", "missing": "answer to a distress", "found": "answer to a find"}[kind]
    if kind == "found":
        slots["crew"] = scene.rit
    scene.pause(LONG_PAUSE if scene.chance(0.7) else 0)
    scene.stand_down("answer", event, _setting(person, "answered"), subject=person, **slots)


def clear(scene, people):
    for number, person in enumerate(people):
        slots = _slots(scene, person)
        if number:
            scene.say("one out, one not", safe=scene.truth.troubles[people[0]].known_as, **slots)
        for _ in range(scene.rng.randint(0, 2)):
            scene.say("nearly a clearing", **slots)
        scene.pause(40)
        event = "last clearing" if person == people[-1] else "clearing"
        scene.stand_down("clearing", event, _setting(person, "safe"), subject=person, **slots)
        scene.truth.crews[slots["crew"]].count_known = False


def _slots(scene, person):
    trouble = scene.truth.troubles[person]
    return {"crew": trouble.crew, "person": person, "who": trouble.known_as, "place": trouble.place}


def _setting(person, what):
    return lambda truth: setattr(truth.troubles[person], what, True)


def _call(scene, sign, named):
    cut_off = named and scene.chance(0.2)
    person = befall(scene, sign, "mayday", named=named and not cut_off)
    event = "mayday cut off" if cut_off else "mayday" if named else "mayday with no name"
    scene.say(event, sign, reports=person, person=person)
    if cut_off or (named and scene.chance(0.15)):
        scene.truth.troubles[person].named = True
        scene.say("mayday shouted again", sign, person=person)
    return person


def _second_call(scene, sign, whose):
    person = befall(scene, sign, "mayday", "basement")
    scene.say(f"second mayday, {whose}", sign, reports=person, **_slots(scene, person))
    return person


def _find(scene, sign):
    named = scene.chance(0.5)
    person = befall(scene, sign, "found", named=named)
    event = "second firefighter found, named" if named else "second firefighter found"
    scene.say(event, scene.rit, reports=person, person=person)
    return person


def _go_unanswered(scene, person):
    events = ("routine order to the crew in trouble", "not heard", "bare copy", "Command's other traffic")
    for event in scene.rng.sample(events, scene.rng.randint(0, 2)):
        scene.say(event, **_slots(scene, person))
    if scene.chance(0.3):
        scene.say("relay by Dispatch", DISPATCH, **_slots(scene, person))


def _rescue(scene, person):
    slots = _slots(scene, person)
    of_rit = slots | {"crew": scene.rit}
    if scene.chance(0.6):
        scene.say("relay by Command", **slots)
    scene.truth.crews[scene.rit].place = slots["place"]
    scene.say("rit sent", **of_rit)
    scene.say("order copied", scene.rit)
    if scene.chance(0.3):
        scene.say("update by Dispatch", DISPATCH, **slots)
    scene.pause(30)
    scene.say("rescue progress", scene.rit, **of_rit)
    if scene.chance(0.5):
        scene.say("update by Command", **slots)


def _roll_call(scene, person):
    trouble = scene.truth.troubles[person]
    pars.call(scene, "roll call")
    pars.all_but(scene, scene.truth.short)
    if trouble.named and scene.chance(0.5):
        scene.say("par of the crew in trouble", trouble.crew, person=person)
    scene.say("blanket par of the others")
