"""A whole incident from a seed. The traffic never depends on the bot, so any two versions hear the same."""

from tests.simulator import crews, maydays, roll_calls
from tests.simulator.scene import Scene

_RESERVES = ("Engine 5", "Truck 6", "Engine 8", "Rescue 9")


def script(seed):
    scene = Scene(seed)
    _open(scene)
    episodes = (maydays.mayday, maydays.mayday, roll_calls.roll_call, roll_calls.roll_call, roll_calls.evacuation)
    for episode in scene.rng.sample(episodes, 2):
        # Long enough for one episode's questions and roll call to be over before the next.
        scene.pause(90)
        _keep_working(scene)
        episode(scene)
    if scene.truth.command in scene.truth.inside and scene.chance(0.6):
        scene.pause(90)
        maydays.commands_own_mayday(scene)
    _close(scene)
    return scene.lines


def _open(scene):
    fast_attack = scene.chance(0.3)
    command = scene.truth.command = "Engine 1" if fast_attack else "Battalion 1"
    own = scene.add_crew(command, 3 if fast_attack else 1)
    scene.say("size-up", command)
    if fast_attack:
        own.place = "first floor"
        scene.say("fast attack", command)
    for sign in ("Engine 2", "Ladder 1", *(["Dexter Engine 2"] if scene.chance(0.3) else [])):
        crews.arrive(scene, sign)
        crews.go_in(scene, sign, ordered=scene.chance(0.75))
    scene.rit = "Engine 3"
    crews.arrive(scene, scene.rit)
    scene.say("rit named", crew=scene.rit)
    if len(scene.truth.crews["Ladder 1"].members) == 4 and scene.chance(0.5):
        crews.split(scene, "Ladder 1")
    if scene.chance(0.15):
        crews.turn_up_inside(scene, "Rescue 4")
    if scene.chance(0.25):
        scene.supervisor = scene.add_crew("Battalion 2", 1).sign
        scene.say("arrival", scene.supervisor)
        for sign in crews.whole_companies_inside(scene)[:2]:
            scene.truth.crews[sign].supervisor = scene.supervisor
        scene.say("division named", crew=scene.supervisor)


def _keep_working(scene):
    while len(crews.whole_companies_inside(scene)) < 2:
        sign = next(sign for sign in _RESERVES if sign not in scene.truth.crews)
        crews.arrive(scene, sign)
        crews.go_in(scene, sign)
    if scene.chance(0.3):
        scene.say("waiting inside", scene.rng.choice(crews.whole_companies_inside(scene)))
    if scene.chance(0.2):
        scene.say(scene.rng.choice(("nearly under control", "nearly the end")))


def _close(scene):
    scene.pause(90)
    scene.stand_down("under control", "under control", lambda truth: setattr(truth, "under_control", True))
    for sign in crews.halves_first(scene, scene.truth.inside):
        crews.come_out(scene, sign)
    scene.stand_down("end", "end", lambda truth: setattr(truth, "over", True))
