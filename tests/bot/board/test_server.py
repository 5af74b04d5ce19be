import json
import multiprocessing
import os
import signal
import socket
import time

import httpx
import pytest

from bot.board.access import VARIABLE
from bot.board.server import CERTIFICATE, KEY, serving
from bot.errors import UserError
from tests.bot.board.conftest import PROFILE, TOKEN
from tests.bot.service.station import MAYDAY, OPENING, Station


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv(VARIABLE, TOKEN)


def test_it_streams_only_changes_outlives_a_crash_and_leaves_nothing_behind(tmp_path, capfd):
    others = set(multiprocessing.active_children())
    with Station(tmp_path / "board.db", PROFILE) as station, serving(PROFILE, station.db_url, "", 0) as url:
        assert url.startswith("http://127.0.0.1:")
        station.say(OPENING, channel="quiet")
        station.say(OPENING)
        client = httpx.Client(base_url=url, headers={"Authorization": f"Bearer {TOKEN}"}, timeout=60, trust_env=False)
        with client.stream("GET", "/events?overview=1") as stream:
            events = (json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:"))
            next(event for event in events if event["regions"].get("cards", {}).get("order") == ["i1", "i2"])
            station.say(MAYDAY)
            alert = next(event for event in events if event["sirens"])
            assert alert["title"].startswith("MAYDAY") and list(alert["regions"]["cards"]["html"]) == ["i2"]
            assert alert["regions"]["cards"]["order"] == ["i2", "i1"]
        [child] = set(multiprocessing.active_children()) - others
        child.kill()
        assert client.get("/api/v1/status").json()["open_incidents"] == [2, 1]
        client.close()
    assert set(multiprocessing.active_children()) == others
    said = capfd.readouterr().err
    assert url in said and VARIABLE in said and TOKEN not in said and "Traceback" not in said


def test_ctrl_c_does_not_reach_a_board_that_is_still_loading(tmp_path, capfd):
    others = set(multiprocessing.active_children())
    with serving(PROFILE, str(tmp_path / "board.db"), "127.0.0.1", 0) as url:
        while not (started := set(multiprocessing.active_children()) - others):
            time.sleep(0.01)
        [child] = started
        os.kill(child.pid, signal.SIGINT)
        httpx.get(f"{url}healthz", timeout=60, trust_env=False)
        assert child.is_alive()
    assert "Traceback" not in capfd.readouterr().err


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        board = serving(PROFILE, str(tmp_path / "board.db"), "127.0.0.1", port)
        with pytest.raises(UserError, match=f"port {port} .*in use.*another --port"), board:
            pass


@pytest.mark.parametrize("variable", [CERTIFICATE, KEY])
def test_half_a_certificate_is_refused(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, str(tmp_path / "missing.pem"))
    with pytest.raises(UserError, match=CERTIFICATE), serving(PROFILE, str(tmp_path / "board.db"), "127.0.0.1", 0):
        pass
