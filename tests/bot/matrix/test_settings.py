import pytest

from bot.chat import Allowance
from bot.errors import UserError
from bot.matrix.door import from_environment
from bot.matrix.settings import read_settings

GOOD = {
    "MATRIX_HOMESERVER": " http://127.0.0.1:8008/ ",
    "MATRIX_USER": "@fireground:station.test",
    "MATRIX_PASSWORD": "hunter2",
    "MATRIX_ALLOW": "@chief:county.test, station.test",
}


def test_no_variables_mean_no_door(tmp_path):
    assert from_environment({"MATRIX_USER": "", "MATRIX_OS": "a build system's own"}, tmp_path) is None


def test_the_defaults(tmp_path):
    door = from_environment(GOOD, tmp_path)
    assert (door.platform, door.exclusive, door.supervisors) == ("matrix", True, None)
    assert door.allowance == Allowance(10, 0.2, per_channel=False)
    settings = read_settings(GOOD, tmp_path)
    assert settings.homeserver == "http://127.0.0.1:8008"
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(("text", "allowance"), [("Off", None), ("30, 2", Allowance(30, 2, per_channel=False))])
def test_the_rate_limit(tmp_path, text, allowance):
    assert from_environment(GOOD | {"MATRIX_RATE_LIMIT": text}, tmp_path).allowance == allowance


@pytest.mark.parametrize(
    ("user", "may"),
    [
        ("@chief:county.test", True),
        ("@anyone:station.test", True),
        ("@other:county.test", False),
        ("@a:notstation.test", False),
        ("@a:station.test.elsewhere.test", False),
        ("@station.test:elsewhere.test", False),
        ("", False),
    ],
)
def test_who_may_invite(tmp_path, user, may):
    assert read_settings(GOOD, tmp_path).may_invite(user) is may


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("MATRIX_HOMESERVER", ""),
        ("MATRIX_HOMESERVER", "station.test"),
        ("MATRIX_HOMESERVER", "https://bot:hunter2@station.test"),
        ("MATRIX_HOMESERVER", "https://station.test:port"),
        ("MATRIX_HOMESERVER", "https://station.test/#/room"),
        ("MATRIX_USER", "fireground"),
        ("MATRIX_PASSWORD", ""),
        ("MATRIX_ACCESS_TOKEN", "hunter2"),
        ("MATRIX_ALLOW", ""),
        ("MATRIX_ALLOW", "*"),
        ("MATRIX_ALLOW", "@chief"),
        ("MATRIX_BOTS", "cad"),
        ("MATRIX_SUPERVISORS", "#chiefs:station.test"),
        ("MATRIX_RATE_LIMIT", "10"),
        ("MATRIX_RATE_LIMIT", "10,nan"),
        ("MATRIX_RATE_LIMIT", "0,1"),
        ("MATRIX_REPLACE_IDENTITY", "maybe"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(tmp_path, name, value):
    with pytest.raises(UserError, match=name) as caught:
        read_settings(GOOD | {name: value}, tmp_path)
    assert "hunter2" not in str(caught.value)
