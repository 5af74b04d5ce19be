"""Reads a profile's file, and says how to mend a mistake in it."""

import codecs
import difflib
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bot.errors import UserError
from bot.profiles.profile import Profile
from bot.profiles.references import mistakes
from state_machines.rules import Rules

_BUILT_IN = files("bot.profiles") / "builtin"
_LARGEST = 4_000_000
_OWN_KEYS = frozenset(Profile.model_fields) - {"rules"}
Table = dict[str, Any]


def built_in_names() -> list[str]:
    return sorted(entry.name.removesuffix(".toml") for entry in _BUILT_IN.iterdir() if entry.name.endswith(".toml"))


def built_in_text(name: str) -> str:
    if name not in built_in_names():
        raise UserError(f"There is no built-in profile {name!r}. Use one of: {', '.join(built_in_names())}.")
    return (_BUILT_IN / f"{name}.toml").read_text("utf-8")


def load_profile(name_or_path: str | Path) -> Profile:
    source = str(name_or_path)
    text = built_in_text(source) if source in built_in_names() else _read(Path(source))
    own = _parse(text, source)
    table = _extended(own, source) | {"name": own.get("name", Path(source).stem)}
    # In the file the rules' sections stand at the top, beside the profile's own.
    settings = {key: value for key, value in table.items() if key in _OWN_KEYS}
    settings["rules"] = {key: value for key, value in table.items() if key not in _OWN_KEYS}
    try:
        profile = Profile.model_validate(settings)
    except ValidationError as error:
        raise UserError(f"{source}: {_mend(error.errors()[0])}") from None
    if source not in built_in_names():
        for key, mend in mistakes(profile):
            raise UserError(f"{source}: {key}: {mend}")
    return profile


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except (OSError, ValueError) as error:
        cause, names = getattr(error, "strerror", None) or error, ", ".join(built_in_names())
        raise UserError(f"{path}: cannot be opened ({cause}). Give a profile's path, or one of: {names}.") from None
    if len(data) > _LARGEST:
        raise UserError(f"{path}: is over {_LARGEST // 10**6} MB, which no profile is. Check the path.")
    encodings = ("utf-16",) if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else ("utf-8-sig", "cp1252")
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise UserError(f"{path}: is not text that can be read. Save it as UTF-8.")


def _parse(text: str, source: str) -> Table:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        mend = "Use straight quotes, not “curly” ones." if "“" in text else 'Write each setting as key = "value".'
        raise UserError(f"{source}: is not valid TOML: {error}. {mend}") from None


def _extended(table: Table, source: str) -> Table:
    table = dict(table)
    base = table.pop("extends", None)
    if base is None:
        return table
    if base not in built_in_names():
        raise UserError(f"{source}: extends: there is no built-in {base!r}. Use one of: {', '.join(built_in_names())}.")
    return _merged(_extended(_parse(built_in_text(base), base), base), table)


def _merged(base: Table, own: Table) -> Table:
    """Tables merge key by key. Anything else, lists included, is replaced."""
    both = {key for key in own if isinstance(own[key], dict) and isinstance(base.get(key), dict)}
    return base | {key: _merged(base[key], value) if key in both else value for key, value in own.items()}


def _mend(error: ErrorDetails) -> str:
    path = [str(part) for part in (error["loc"][1:] if error["loc"][:1] == ("rules",) else error["loc"])]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(path[-1], _all_keys(), n=1)
        if close == path[-1:]:
            return f"{key}: this setting belongs in another section. See `fireground profiles default`."
        mend = f"Did you mean {close[0]}?" if close else "Remove it, or see `fireground profiles default`."
        return f"{key}: there is no such setting. {mend}"
    if error["type"] == "missing":
        return f"{key}: is missing. Add it."
    if error["type"] == "value_error":
        return ": ".join(filter(None, (key, error["msg"].removeprefix("Value error, ")))) + "."
    wanted = error["msg"].removeprefix("Input should be ")
    wanted = {"tuple_type": 'a list, such as ["a", "b"]', "model_type": "a table", "dict_type": "a table"}.get(
        error["type"], wanted
    )
    return f"{key}: {str(error['input'])[:60]!r} will not do. Make it {wanted}."


def _all_keys() -> list[str]:
    models: tuple[type[BaseModel], ...] = (Profile, Rules)
    schemas = [schema for model in models for schema in model.model_json_schema()["$defs"].values()]
    return sorted({"extends", *_OWN_KEYS, *(key for schema in schemas for key in schema.get("properties", ()))})
