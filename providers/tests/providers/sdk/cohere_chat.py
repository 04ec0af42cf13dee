"""Reads a list of request bodies, and writes for each why Cohere's SDK refuses it, or null."""

import json
import sys
import typing

import pydantic
from cohere.v2.raw_client import RawV2Client

# The SDK has no type for the request, but for each argument of the method that sends it.
ARGUMENTS = typing.get_type_hints(RawV2Client.chat)
FIELDS = {name: hint for name, hint in ARGUMENTS.items() if name not in ("return", "request_options")}
FIELDS["stream"] = bool


def check_known(value):
    """The SDK's models keep unknown keys, so they are looked for here."""
    if isinstance(value, pydantic.BaseModel):
        if value.model_extra:
            raise ValueError(f"unknown keys: {list(value.model_extra)}")
        value = [field for _, field in value]
    if isinstance(value, list):
        for item in value:
            check_known(item)


def fault(body):
    try:
        for name in {"model", "messages", *body}:
            check_known(pydantic.TypeAdapter(FIELDS[name]).validate_python(body[name]))
    except (KeyError, ValueError) as error:
        return str(error)


json.dump([fault(body) for body in json.load(sys.stdin)], sys.stdout)
