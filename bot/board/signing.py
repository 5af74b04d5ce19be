"""Signing in and out."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from urllib.parse import parse_qs

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from markupsafe import Markup

from bot.board.access import admit, cookie_name
from bot.board.context import Board, TheBoard

CHALLENGE = {"WWW-Authenticate": 'Bearer realm="fireground"'}
LONGEST_FORM = 8192

_OWN_PATH = re.compile(r"/(?![/\\]|sign-)[!-~]{0,2000}")

router = APIRouter(include_in_schema=False)


def sign_in_page(board: Board, destination: str, *, refused: bool = False) -> HTMLResponse:
    """It brings its own style and script, since those of the board are behind the token too."""
    (style, style_hash), (script, script_hash) = _inline("theme.css"), _inline("sign-in.js")
    html = board.painter.page("sign_in.html", next=_own(destination), refused=refused, style=style, script=script)
    policy = (
        f"default-src 'none'; style-src {style_hash}; script-src {script_hash}; img-src data:; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
    return HTMLResponse(html, 401, CHALLENGE | {"Content-Security-Policy": policy})


@router.post("/sign-in")
async def sign_in(board: TheBoard, request: Request) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > LONGEST_FORM:
            raise HTTPException(413, "That is too long to be the token.")
    form = {name: values[0] for name, values in parse_qs(body.decode(errors="replace")).items()}
    if not board.token.matches(form.get("token", "")):
        return sign_in_page(board, form.get("next", "/"), refused=True)
    return admit(RedirectResponse(_own(form.get("next", "/")), 303), request, board.token)


@router.post("/sign-out")
async def sign_out(request: Request) -> Response:
    response = RedirectResponse("/", 303)
    response.delete_cookie(cookie_name(request))
    return response


def _own(destination: str) -> str:
    return destination if _OWN_PATH.fullmatch(destination) else "/"


@cache
def _inline(name: str) -> tuple[Markup, str]:
    text = (files("bot.board") / "static" / name).read_text("utf-8")
    return Markup(text), f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
