"""Slack as the service sees it."""

from collections.abc import Mapping

from bot.chat import Allowance, Desk, Door, Finding, Form, Outgoing
from bot.slack.api import Api
from bot.slack.arrivals import PLATFORM
from bot.slack.checks import findings
from bot.slack.link import Link
from bot.slack.sender import Sender
from bot.slack.settings import Settings, read_settings


class SlackDoor:
    platform = PLATFORM
    # About a post a second in each channel. Updates, reactions, pins and notes have limits of their own.
    allowance = Allowance(burst=5, per_second=1.0, per_channel=True, forms=frozenset({Form.POST, Form.FILE}))
    # Slack shares events among an app's connections, so every worker may listen.
    exclusive = False

    def __init__(self, settings: Settings) -> None:
        self.supervisors = settings.supervisors
        self._settings = settings
        self._api = Api(settings)
        self._sender = Sender(self._api)
        self._link: Link | None = None

    def open(self, desk: Desk) -> None:
        link = Link(self._api, desk, self._settings)
        link.start()
        self._link = link

    def send(self, outgoing: Outgoing) -> str | None:
        return self._sender.send(outgoing)

    def check(self) -> list[Finding]:
        return list(findings(self._api, self._settings))

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.stop()


def from_environment(environ: Mapping[str, str]) -> Door | None:
    """None when no Slack variable is set."""
    settings = read_settings(environ)
    return SlackDoor(settings) if settings else None
