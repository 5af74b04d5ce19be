"""Keeps a database as this version writes it: python -m tests.storage.write_release

Run it once, at each release that changes what is stored. The dumps of earlier releases are never written again.
"""

import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.bot.service.station import Station

RELEASES = Path(__file__).with_name("releases")
ENDED = (
    "Dispatch: Engine 12-1, Tanker 11-1, still alarm, barn fire at 900 Quarry Road",
    "Engine 12-1: Central, Engine 12-1 responding",
    "Engine 12-1: Central from Engine 12-1, on scene, fire showing, working fire, defensive, I am Quarry Command",
    "Engine 12-1: Central from Command, fill the box",
    "Engine 12-1: Central from Command, give me a third alarm",
    "Engine 12-1: undo",
    "Engine 12-1: Tanker 11-1 from Command, set up on the Bravo side",
    "Tanker 11-1: Copy, the Delta side",
    "Engine 12-1: Central from Command, fire is under control",
    "Engine 12-1: Central from Command, terminating command",
)
OPEN = (
    "Engine 1-4: Central from Engine 1-4, on scene at 12 Oak Street, smoke showing, offensive, I am Oak Command",
    "Engine 1-4: Tower 1-1 from Command, primary search on the second floor",
    "Tower 1-1: Primary search, second floor",
    "Engine 1-4: Command to all units, give me a PAR",
    "Tower 1-1: Mayday mayday mayday, Tower 1-1, trapped on the second floor",
)


def main():
    with TemporaryDirectory() as folder:
        path = Path(folder, "release.db")
        with Station(path, "washtenaw") as station:
            for line in ENDED:
                station.say(line)
            station.say("I am Medic 2", author="medic")
            station.say("Medic 2 out of service", author="medic")
            station.say(OPEN[0])
            station.say("Engine 5-1: Engine 5-1 on scene")
            station.edit(station.last, "Engine 5-1: Engine 5-1 level 1")
            station.say("Ladder 1-5: Ladder 1-5 on scene")
            station.delete(station.last)
            for line in OPEN[1:]:
                station.say(line)
            # Stored but not yet sent, so that the outbox holds something.
            station.service.receive(station.message("Engine 1-4: status"))
        with closing(sqlite3.connect(path)) as database:
            (RELEASES / f"{version('fireground')}.sql").write_text("\n".join(database.iterdump()) + "\n", "utf-8")


if __name__ == "__main__":
    main()
