"""Reviews of stored incidents and of uploaded transcripts."""

from collections.abc import Sequence
from typing import Annotated, Literal

from anyio import BrokenWorkerProcess, CapacityLimiter, fail_after, to_process
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field, ValidationError
from starlette.datastructures import UploadFile

from bot.board.context import Board, TheBoard
from bot.board.search import day
from bot.errors import UserError
from bot.profiles.profile import Profile
from bot.review.documents import Document, Format, render
from bot.review.sources import review_bytes, review_stored
from bot.transcripts.limits import MEGABYTE
from bot.transcripts.transcript import ReadOptions

LARGEST_UPLOAD = 25 * MEGABYTE
MOST_FILES = 100
REVIEW_SECONDS = 120
FORMATS = {
    Format.HTML: "Report",
    Format.ICS201: "ICS 201",
    Format.ICS214: "ICS 214",
    Format.CSV: "CSV",
    Format.JSON: "JSON",
    Format.NERIS: "NERIS",
}

_DOCUMENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
_USE_THE_TERMINAL = "Use “fireground review” for so much."

router = APIRouter(include_in_schema=False)
_Short = Annotated[str, Field(max_length=100)]


class Choices(BaseModel):
    format: Format = Format.HTML
    download: bool = False
    date: _Short = ""
    date_order: Literal["", "mdy", "dmy"] = ""
    encoding: Annotated[str, Field(pattern=r"^[ -~]{0,40}$")] = ""
    time_column: _Short = ""
    date_column: _Short = ""
    speaker_column: _Short = ""
    text_column: _Short = ""

    def options(self, profile: Profile) -> ReadOptions:
        given = {role: getattr(self, f"{role}_column").strip() for role in ("time", "date", "speaker", "text")}
        columns = {role: column for role, column in given.items() if column}
        order, encoding = self.date_order or None, self.encoding.strip() or None
        when = day("date", self.date)
        return ReadOptions(profile.zone, when, order, columns, encoding, profile.words, profile.chat.feeds)


@router.get("/incidents/{incident_id:int}/review")
def stored_review(board: TheBoard, incident_id: int, format: Format = Format.HTML, download: bool = False) -> Response:
    review = review_stored(board.archive, board.engine.profile, board.stored(incident_id).id)
    return _served(render([review], format), download)


@router.get("/review")
async def upload_form(board: TheBoard) -> HTMLResponse:
    return _form(board, Choices())


@router.post("/review")
async def uploaded_review(board: TheBoard, request: Request) -> Response:
    choices = Choices()
    try:
        await _check_size(request)
        async with request.form(max_files=MOST_FILES) as form:
            choices = Choices.model_validate({name: value for name, value in form.items() if name != "files"})
            uploads = [one for one in form.getlist("files") if isinstance(one, UploadFile)]
            files = [(one.filename, await one.read()) for one in uploads if one.filename]
        if not files:
            raise UserError("No file was given. Choose a transcript, or drop one on the page.")
        # In a process of its own, since reading a long file here would hold up a mayday on every screen.
        turns: CapacityLimiter = request.app.state.review_turns
        with fail_after(REVIEW_SECONDS):
            arguments = files, board.engine.profile, choices
            document = await to_process.run_sync(_review_files, *arguments, cancellable=True, limiter=turns)
    except UserError as error:
        return _form(board, choices, str(error), 400)
    except ValidationError as error:
        return _form(board, choices, f"{error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}.", 400)
    except HTTPException as error:
        return _form(board, choices, error.detail, error.status_code)
    except (TimeoutError, BrokenWorkerProcess):
        return _form(board, choices, f"The review took too long, or too much memory. {_USE_THE_TERMINAL}", 503)
    return _served(document, choices.download)


async def _check_size(request: Request) -> None:
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:
        raise HTTPException(411, "The upload did not say its length.")
    if int(length) > LARGEST_UPLOAD:
        async for _ in request.stream():  # a browser that is cut off shows its own error in place of ours
            pass
        raise HTTPException(413, f"That is over the limit of {LARGEST_UPLOAD // MEGABYTE} MB. {_USE_THE_TERMINAL}")


def _review_files(files: Sequence[tuple[str, bytes]], profile: Profile, choices: Choices) -> Document:
    options = choices.options(profile)
    reviews = [review for name, data in files for review in review_bytes(data, name, profile, options)]
    reviews.sort(key=lambda review: review.began.timestamp() if review.began else float("inf"))
    document = render(reviews, choices.format)
    if document.left_out:  # a download has nowhere to say what it lacks
        raise UserError(f"Not all of it can be given in this form. {' '.join(document.left_out)}")
    return document


def _form(board: Board, choices: Choices, problem: str | None = None, status: int = 200) -> HTMLResponse:
    megabytes = LARGEST_UPLOAD // MEGABYTE
    return board.page("upload.html", None, status, choices=choices, problem=problem, formats=FORMATS, most=megabytes)


def _served(document: Document, download: bool) -> Response:
    how = "inline" if document.media_type.startswith("text/html") and not download else "attachment"
    headers = {
        "Content-Disposition": f'{how}; filename="{document.filename}"',
        "Content-Security-Policy": _DOCUMENT_POLICY,
    }
    return Response(document.content, headers=headers, media_type=document.media_type)
