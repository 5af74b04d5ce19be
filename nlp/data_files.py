"""Loads the vocabulary and the grammar that ship in `nlp/data`."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


def read_data(name: str) -> str:
    return files("nlp").joinpath("data", *name.split("/")).read_text("utf-8")


@cache
def table(name: str) -> dict[str, Any]:
    return tomllib.loads(read_data(f"{name}.toml"))


def entries(listing: str) -> list[str]:
    """The items of a comma-separated list, which is kinder to edit than an array of quoted strings."""
    return [" ".join(item.split()) for item in listing.split(",") if item.strip()]
