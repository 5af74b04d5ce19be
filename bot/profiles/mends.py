"""Turns pydantic's complaint about a setting into its key and how to mend it."""

import difflib

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from bot.profiles.profile import Profile
from state_machines.rules import Rules

_WANTED = {
    "tuple_type": 'a list, such as ["a", "b"]',
    "model_type": "a table, such as { key = 1 }",
    "dict_type": "a table, such as { key = 1 }",
    "int_type": "a whole number, with no quotes",
    "int_parsing": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "some words",
    "string_too_long": "shorter",
    "too_short": "a list with at least one item",
}
_SEE = "see `fireground profiles default`"


def explain(error: ErrorDetails) -> str:
    path = error["loc"][1:] if error["loc"][:1] == ("rules",) else error["loc"]
    if path[:1] == ("crews",):
        wanted = 'a head count from 1 to 12, or a list of names such as ["Ortiz", "Tran"]'
        return f"{'.'.join(map(str, path[:2]))}: {repr(error['input'])[:60]} will not do. Give {wanted}."
    key = "".join(f" (item {part + 1})" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if error["type"] == "extra_forbidden":
        return f"{key}: {_unknown(str(path[-1]))}"
    if error["type"] == "missing":
        return f"{key}: is missing. Add it."
    if error["type"] == "value_error":
        return f"{key}: {error['msg'].removeprefix('Value error, ')}."
    wanted = _WANTED.get(error["type"], error["msg"].removeprefix("Input should be "))
    return f"{key}: {repr(error['input'])[:60]} will not do. Make it {wanted}."


def _unknown(key: str) -> str:
    top = {name: field.default for model in (Profile, Rules) for name, field in model.model_fields.items()}
    del top["rules"]
    if key in top or key == "extends":
        return "this belongs at the top of the file, above the first [section]."
    homes = [name for name, section in top.items() if isinstance(section, BaseModel) and key in dict(section)]
    if homes:
        return f"this belongs under [{homes[0]}]. Move it there."
    schemas = Profile.model_json_schema()["$defs"].values()
    known = {"extends", *top, *(name for schema in schemas for name in schema.get("properties", ()))}
    if key in known:
        return f"this belongs in another section. For which, {_SEE}."
    close = difflib.get_close_matches(key.lower(), sorted(known), n=1)
    return (
        f"there is no such setting. Did you mean {close[0]}?"
        if close
        else f"there is no such setting. Remove it, or {_SEE}."
    )
