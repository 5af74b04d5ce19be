"""What the bot posts in the channel when an incident ends."""

from bot.profiles.profile import Profile
from bot.review.analysis import Review
from bot.review.documents import render
from bot.review.phrases import counted, duration
from bot.review.sources import review_stored
from storage.archive import Archive


def closing_report(archive: Archive, profile: Profile, incident_id: int) -> tuple[str, str, bytes]:
    """A short summary in plain text, and the report's file name and content."""
    review = review_stored(archive, profile, incident_id)
    report = render([review])
    return short_summary(review), report.filename, report.content


def short_summary(review: Review) -> str:
    """It faults no unit by name, since the whole channel reads it."""
    log = review.log
    seconds = log.seconds(*log.extent)
    size = [
        *([duration(seconds)] if seconds else []),
        counted(len(review.responses), "unit"),
        counted(len(log.spoken), "transmission"),
        *([f"{len(review.unread)} not understood"] if review.unread else []),
    ]
    lines = [f"After-action review: {review.title} ({', '.join(size)})."]
    if timed := [f"{t.title} {duration(t.seconds)}" for t in review.key_times if t.seconds is not None]:
        lines.append(". ".join(timed) + ".")
    if review.to_practise:
        lines.append("To practise: " + "; ".join(lesson.title for lesson in review.to_practise[:3]) + ".")
    return "\n".join([*lines, "The bot is an aid and can misread."])
