"""One messy incident, played through every door."""

from dataclasses import dataclass

from tests.bot.slack.desk import until

COMMAND = "Engine 1"
ORTIZ = "MAYDAY: Ladder 1, reported by Engine 2. Location: basement. Name: Ortiz."
NOVAK = "MAYDAY: Ladder 1, reported by Engine 3. Location: basement stairs."
SHORT = "POSSIBLE FIREFIGHTER IN TROUBLE: Engine 2"
QUESTION = "Command, is the mayday for Ortiz of Ladder 1 cleared?"
STALE = "no longer open, and nothing has changed"
ALL_CLEAR = "Resume normal traffic"
ALERTS = (ORTIZ, NOVAK, SHORT)


@dataclass(frozen=True)
class Turn:
    unit: str
    words: str | None
    """None for a press that has no plain words to stand in for it."""
    reply: str | None = None
    button: tuple[str, str] | None = None
    """Pressed in place of the words where the door offers it: the post that it is on, and how its words begin."""


RESCUE = (
    Turn(COMMAND, "Dispatch from Engine 1", "Go ahead, Engine 1"),
    Turn(
        COMMAND,
        "On scene, two-story house, fire showing, working fire, offensive, Engine 1 has Birch Command",
        "you have Birch Command",
    ),
    Turn("Engine 2", "Engine 2 on scene with four", "Copy Engine 2: on scene with 4"),
    Turn("Ladder 1", "Ladder 1 on scene with three", "Copy Ladder 1: on scene with 3"),
    Turn("Engine 3", "E3 on scene with four"),  # The third status in a row waits for others.
    Turn(COMMAND, "Engine 2 from Command, take a line to the second floor for fire control"),
    Turn("Engine 2", "line to the second floor, fire control"),
    Turn(COMMAND, "Ladder 1 from Command, primary search on the first floor"),
    Turn("Ladder 1", "primary search first floor"),
    Turn(COMMAND, "Engine 3 from Command, you're RIT on the Alpha side"),
    Turn("Engine 3", "Engine 3 has RIT, side Alpha"),
    Turn(
        "Engine 2",
        "Command from Engine 2, Ladder 1 is calling a mayday, Ortiz went through the floor, he's in the basement",
        ORTIZ,
    ),
    Turn(
        COMMAND,
        "Command copies the mayday for Ladder 1, Ortiz in the basement",
        "Mayday for Ortiz of Ladder 1 acknowledged by Engine 1",
    ),
    Turn(COMMAND, "Engine 3 from Command, go to the basement and get Ortiz"),
    Turn("Engine 3", "going to the basement for Ortiz"),
    Turn(
        "Engine 3",
        "mayday mayday, second firefighter down, Ladder 1 firefighter Novak is unconscious on the basement stairs",
        NOVAK,
    ),
    Turn(COMMAND, None, STALE, button=(ORTIZ, "Acknowledge")),
    Turn(
        COMMAND,
        "Command copies the mayday for Novak",
        "Mayday for Novak of Ladder 1 acknowledged by Engine 1",
        button=(NOVAK, "Acknowledge"),
    ),
    Turn(COMMAND, "Engine 2 from Command, give me a PAR"),
    Turn("Engine 2", "Engine 2 has PAR with three", SHORT),
    Turn(
        COMMAND,
        "Engine 2 from Command, copy you're one short, find him",
        "Engine 1 has answered the call about a member of Engine 2",
    ),
    Turn(
        "Engine 2", "Command from Engine 2, got him, Engine 2 has PAR with four", "Accounted for: a member of Engine 2"
    ),
    Turn("Engine 3", "Command from Engine 3, Ortiz is outside with the medics"),
    Turn(COMMAND, "Ortiz is out, I guess that clears his mayday", QUESTION),
    Turn(
        COMMAND,
        "yes",
        "The mayday for Ortiz of Ladder 1 is cleared. The mayday for Novak of Ladder 1 is still open.",
        button=(QUESTION, "Yes"),
    ),
    Turn(COMMAND, None, STALE, button=(QUESTION, "Yes")),
    Turn(COMMAND, "status", "Novak, basement stairs"),
    Turn("Engine 3", "Command from Engine 3, Novak is out too"),
)
CLEARING = Turn(
    COMMAND,
    "All units from Command, the mayday for Novak is cleared",
    f"The mayday for Novak of Ladder 1 is cleared. {ALL_CLEAR}",
)
ENDING = (
    Turn(COMMAND, "Dispatch from Command, fire is under control", "Copy Command: under control"),
    Turn(COMMAND, "Dispatch from Command, terminating Birch Command", "command terminated"),
)


def play(channel):
    """Play it in a chat channel, where Command also deletes the last clearing and has to give it again.

    `channel` has `say(unit, words)`, which gives an id for `delete`, and `press(unit, post, button)`. Its `posts()` are
    the words of what the bot has posted, cards apart, each with whether it notified everyone.
    """

    def shows(reply, since):
        try:
            until(lambda: any(reply in words for words, _ in channel.posts()[since:]), 30)
        except AssertionError:
            raise AssertionError(f"no {reply!r} in {channel.posts()[since:]}") from None

    def take(turn):
        since = len(channel.posts())
        said = channel.press(turn.unit, *turn.button) if turn.button else channel.say(turn.unit, turn.words)
        if turn.reply:
            shows(turn.reply, since)
        return said

    for turn in RESCUE:
        take(turn)
    posts = channel.posts()
    assert [words for words, _ in posts if ALL_CLEAR in words] == []
    assert sum(STALE in words for words, _ in posts) == 2
    assert sum("Novak of Ladder 1 acknowledged" in words for words, _ in posts) == 1
    # An alert that repeats says how old it is.
    alerts = [words for words, notified in posts if notified and " ago" not in words]
    assert len(alerts) == len(ALERTS), alerts
    assert all(alert in words for alert, words in zip(ALERTS, alerts, strict=True)), alerts

    cleared = take(CLEARING)
    since = len(channel.posts())
    channel.delete(cleared)
    shows("MAYDAY: Ladder 1", since)
    take(Turn(COMMAND, "Dispatch from Command, terminating Birch Command", "the incident stays open"))
    for turn in (CLEARING, *ENDING):
        take(turn)
