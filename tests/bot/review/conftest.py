import pytest

from tests.bot.review.channel import Channel
from tests.bot.review.reviewing import ARRIVAL


@pytest.fixture
def channel(tmp_path):
    """With a working fire under way, and Engine 2 on the scene: lines 1 and 2."""
    channel = Channel(tmp_path)
    channel.say(ARRIVAL[9:].strip())
    channel.say("Engine 2: Engine 2 on scene")
    yield channel
    channel.service.stop()
