"""Our own count of a platform's sending limit, which keeps part of it back for alerts."""

from dataclasses import dataclass

from bot.chat import Allowance, Form

RESERVE = 4
"""Enough for two maydays, each told to the channel and to the supervisors."""


@dataclass(slots=True)
class _Bucket:
    tokens: float
    counted_at: float


class Budget:
    def __init__(self) -> None:
        self._buckets: dict[str, _Bucket] = {}
        self._barred: dict[tuple[str, Form | None], float] = {}

    def wait(self, allowance: Allowance | None, channel: str, form: Form, cost: int, now: float) -> float:
        """Seconds until something that is not an alert may be sent. Alerts never ask."""
        barred = self._barred.get(_scope(allowance, channel, form), 0.0) - now
        if allowance is None or form not in allowance.forms:
            return max(barred, 0.0)
        needed = min(cost + min(RESERVE, allowance.burst // 2), allowance.burst)
        return max(barred, (needed - self._bucket(allowance, channel, now).tokens) / allowance.per_second, 0.0)

    def spend(self, allowance: Allowance | None, channel: str, form: Form, cost: int, now: float) -> None:
        if allowance is not None and form in allowance.forms:
            bucket = self._bucket(allowance, channel, now)
            bucket.tokens = max(bucket.tokens - cost, 0.0)

    def refused(self, allowance: Allowance | None, channel: str, form: Form, seconds: float, now: float) -> None:
        """The platform says that the budget is spent, whatever our count was."""
        self._barred[_scope(allowance, channel, form)] = now + seconds
        if allowance is not None and form in allowance.forms:
            self._bucket(allowance, channel, now).tokens = 0.0

    def _bucket(self, allowance: Allowance, channel: str, now: float) -> _Bucket:
        bucket = self._buckets.setdefault(channel if allowance.per_channel else "", _Bucket(allowance.burst, now))
        bucket.tokens = min(bucket.tokens + max(now - bucket.counted_at, 0.0) * allowance.per_second, allowance.burst)
        bucket.counted_at = now
        return bucket


def _scope(allowance: Allowance | None, channel: str, form: Form) -> tuple[str, Form | None]:
    """A form outside the allowance has a limit of its own, for the whole account."""
    if allowance is None or form not in allowance.forms:
        return "", form
    return channel if allowance.per_channel else "", None
