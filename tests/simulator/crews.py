"""Crews arrive, go in and come out."""

from tests.simulator.truth import Crew

_PLACES = ("first floor", "second floor")


def arrive(scene, sign):
    crew = scene.add_crew(sign, scene.rng.randint(3, 4))
    crew.count_known = scene.chance(0.6)
    scene.say("arrival with a count" if crew.count_known else "arrival", sign)


def go_in(scene, sign, ordered=True):
    scene.truth.crews[sign].place = scene.rng.choice(_PLACES)
    if ordered:
        scene.say("order in", crew=sign)
        scene.say("order copied", sign)
    else:
        scene.say("own word in", sign)


def turn_up_inside(scene, sign):
    """A crew that never said that it had arrived."""
    scene.add_crew(sign, 3)
    go_in(scene, sign, ordered=False)


def split(scene, sign):
    crew, half = scene.truth.crews[sign], f"{sign} Bravo"
    scene.truth.crews[half] = Crew(half, crew.members[-2:], "roof", part_of=sign)
    crew.members, crew.count_known = crew.members[:-2], False
    scene.say("split to the roof", half)


def halves_first(scene, signs):
    """A company's flat word covers its other half, so it is only true once that half has spoken."""
    signs = scene.rng.sample(signs, len(signs))
    return sorted(signs, key=lambda sign: scene.truth.crews[sign].part_of is None)


def whole_companies_inside(scene):
    """Those that things can happen to: not split, not Command's, and with nobody hurt before."""
    truth = scene.truth
    spared = {truth.command, scene.rit, *(trouble.crew for trouble in truth.troubles.values())}
    spared |= {sign for crew in truth.crews.values() if crew.part_of for sign in (crew.sign, crew.part_of)}
    return [sign for sign in truth.inside if sign not in spared]


def come_out(scene, sign):
    on_roof = scene.truth.crews[sign].place == "roof"
    if not on_roof and sign != scene.truth.command and scene.chance(0.3):
        scene.say("nearly out", sign)

    def out(truth):
        truth.crews[sign].place = None

    scene.stand_down("out", "off the roof" if on_roof else "out", out, sign, sign)
