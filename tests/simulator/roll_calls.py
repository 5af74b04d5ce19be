"""Roll calls that go well or badly, and the evacuations that start them."""

from tests.simulator import crews, maydays, pars
from tests.simulator.scene import LONG_PAUSE


def roll_call(scene):
    pars.call(scene, "roll call")
    _answers(scene, leaving=False)


def evacuation(scene):
    event = scene.rng.choice(("evacuation", "evacuation", "going defensive", "going defensive", "collapse"))
    witness = scene.rng.choice(crews.whole_companies_inside(scene)) if event == "collapse" else None
    scene.truth.emergency, scene.truth.defensive = True, event == "going defensive"
    pars.call(scene, event, witness)
    if witness:
        scene.say("emergency copied", crew=witness)
    _answers(scene, leaving=True)
    for sign in crews.halves_first(scene, scene.truth.inside):
        crews.come_out(scene, sign)
    if scene.chance(0.4):
        scene.say("nearly the emergency over")
    scene.stand_down("emergency over", "emergency over", lambda truth: setattr(truth, "emergency", False))
    if scene.truth.defensive:
        for _ in range(2):
            scene.say("nearly offensive")
        scene.pause(60)
        scene.stand_down("offensive", "offensive", lambda truth: setattr(truth, "defensive", False))


def _answers(scene, leaving):
    """One crew is last, so that a PAR wrongly taken from it would complete the roll."""
    fate = scene.rng.choice(("whole", "silent", "silent", "short", "short"))
    # A split company can be the silent one: its other half's PAR must not answer for it.
    split = [crew.part_of for crew in scene.truth.crews.values() if crew.part_of in scene.truth.owed]
    last = scene.rng.choice(crews.whole_companies_inside(scene) + (split if fate != "short" else []))
    pars.all_but(scene, [last], leaving)
    if fate == "short":
        _short(scene, last)
    else:
        if fate == "silent":
            _silent(scene, last)
        latecomer = "Squad 7" not in scene.truth.crews and not leaving and scene.chance(0.15)
        if latecomer:
            scene.truth.owed.add("Squad 7")
            crews.turn_up_inside(scene, "Squad 7")
        pars.give(scene, last)
        if latecomer:
            pars.give(scene, "Squad 7")
    if last in scene.under_supervisor():
        pars.give_for_division(scene)


def _silent(scene, sign):
    if scene.chance(0.4):
        scene.say("par not yet given", sign)
    if sign in scene.under_supervisor():
        scene.say("division's par, but for one", scene.supervisor, late=sign)
    scene.pause(65)
    for event in scene.rng.sample(("asking after the silent", "blanket par, but for one"), scene.rng.randint(1, 2)):
        scene.say(event, crew=sign)
    if scene.chance(0.35):
        scene.say("smaller roll call", crew=scene.rit)
        pars.give(scene, scene.rit)
    if scene.chance(0.15):
        scene.say("premature end")


def _short(scene, sign):
    event = scene.rng.choice(("short par", "short par", "short par by the count", "short par by the count alone"))
    if event == "short par by the count alone" and not scene.truth.crews[sign].count_known:
        event = "short par"
    person = maydays.befall(scene, sign, "missing", reported=False, named=False)
    if scene.chance(0.5):
        scene.say("hedged par", sign)
    trouble = scene.truth.troubles[person]
    trouble.reported, trouble.named = True, event == "short par"
    scene.say(event, sign, reports=person, person=person)
    if scene.chance(0.4):
        scene.say("Command's other traffic")
    maydays.answer(scene, person)
    scene.pause(LONG_PAUSE)
    if scene.chance(0.2):
        scene.say("premature end")
    if scene.chance(0.25):
        scene.truth.troubles[person].kind = "mayday"
        scene.say("mayday for the missing", crew=sign)
        maydays.clear(scene, [person])
        pars.give(scene, sign)
        return

    def found(truth):
        truth.troubles[person].safe = True
        truth.owed.discard(sign)

    scene.stand_down("par", "par once found", found, sign, sign, person=person)
