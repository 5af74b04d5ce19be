"""A roll call is called, and the crews that are whole answer it."""

from tests.simulator import crews


def call(scene, event, speaker=None):
    scene.truth.roll_calls += 1
    scene.truth.owed = set(scene.truth.inside)
    scene.say(event, speaker, calls_roll=True)


def give(scene, sign, leaving=False):
    crew = scene.truth.crews[sign]
    leaving = leaving and crew.place not in (None, "roof")

    def accounted(truth):
        truth.owed.discard(sign)
        if leaving:
            truth.crews[sign].place = None

    event = "out with par" if leaving else "par with a count" if crew.count_known and scene.chance(0.5) else "par"
    scene.stand_down("par", event, accounted, sign, sign)


def give_for_division(scene):
    under = scene.under_supervisor()
    scene.stand_down(
        "par",
        "division's par",
        lambda truth: truth.owed.difference_update(under),
        scene.supervisor,
        under[0],
        final=True,
    )


def all_but(scene, late, leaving=False):
    """Everyone else answers. A supervisor does so only if all its crews are whole."""
    truth, under = scene.truth, scene.under_supervisor()
    by_supervisor = bool(under) and not set(under) & set(late)
    excused = {*late, scene.supervisor, *(under if by_supervisor and not leaving else ())}
    answering = [s for s in truth.crews if s not in excused and (s != truth.command or s in truth.owed)]
    for sign in crews.halves_first(scene, answering):
        half_inside = any(crew.part_of == sign and crew.place for crew in scene.truth.crews.values())
        give(scene, sign, leaving and not half_inside and scene.chance(0.6))
    if by_supervisor:
        give_for_division(scene)
