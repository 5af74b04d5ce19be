"""The Bolt app. A listener hands over first and acknowledges after, so Slack sends again what was not stored."""

import re
from datetime import UTC, datetime
from typing import Any

import structlog
from slack_bolt import Ack, App, BoltResponse
from slack_bolt.authorization import AuthorizeResult

from bot.slack.api import SILENT, Api
from bot.slack.arrivals import from_command, from_event, from_press
from bot.slack.layout import BUTTON_ACTION
from bot.slack.watch import Watch
from bot.wording.slack import NOT_INVITED

log = structlog.get_logger(__name__)


def build_app(api: Api, watch: Watch, signing_secret: str | None) -> App:
    def authorize(enterprise_id: str | None, team_id: str | None) -> AuthorizeResult:
        # One workspace, and no listener uses Bolt's client: Bolt need not ask Slack about the token.
        return AuthorizeResult(enterprise_id=enterprise_id, team_id=team_id)

    app = App(
        # Bolt gives the logger of this name the level of SILENT, so it must not be one of ours.
        name="slack_bolt_app",
        logger=SILENT,
        client=api.client(),
        authorize=authorize,
        signing_secret=signing_secret,
        process_before_response=True,
        ignoring_self_events_enabled=False,
    )

    @app.event("message")
    def message(event: dict[str, Any]) -> None:
        if incoming := from_event(event, api.identity()):
            watch.hear(incoming)

    @app.event(re.compile(".*"))
    def other_event() -> None:
        """Acknowledged, since Slack turns events off for an app that keeps failing them."""

    # Any name, since a workspace with two of these apps must rename one's command.
    @app.command(re.compile(".*"))
    def slash_command(command: dict[str, Any], ack: Ack) -> None:
        incoming = from_command(command, datetime.now(UTC))
        if watch.is_outside(incoming.channel):
            ack(NOT_INVITED)
        else:
            watch.hear(incoming)
            ack()

    @app.action(re.compile(f"^{BUTTON_ACTION}"))
    def press(body: dict[str, Any], ack: Ack) -> None:
        watch.hear(from_press(body))
        ack()

    @app.error
    def failed(error: Exception) -> BoltResponse:
        log.error("slack_event_not_stored", cause=type(error).__name__)
        return BoltResponse(status=500)

    return app
