"""Checks request bodies against the request types of OpenAI's SDK, with unknown keys refused.

Usage: sdk.py chat|responses. It reads a JSON list of bodies, and writes each one's fault or null.
"""

import functools
import json
import sys
import types
from typing import Literal, Required, Union, get_args, get_origin

from openai.types.chat.completion_create_params import CompletionCreateParams
from openai.types.responses.response_create_params import ResponseCreateParams
from typing_extensions import get_type_hints, is_typeddict


@functools.cache
def fields(kind):
    """The type of each key, and the keys that are required."""
    marked = get_type_hints(kind, include_extras=True)
    return get_type_hints(kind), [key for key, hint in marked.items() if get_origin(hint) is Required]


def faults(value, kind, path):
    """Walks the types itself, since pydantic checks an `Iterable` only when it is iterated."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        options = [list(faults(value, option, path)) for option in arguments]
        if all(options):
            yield from (fault for option in options for fault in option)
    elif origin is Literal:
        if not any(type(value) is type(allowed) and value == allowed for allowed in arguments):
            yield f"{path}: not one of {arguments}"
    elif is_typeddict(kind) and isinstance(value, dict):
        hints, required = fields(kind)
        yield from (f"{path}/{key}: missing" for key in required if key not in value)
        for key, item in value.items():
            yield from faults(item, hints[key], f"{path}/{key}") if key in hints else [f"{path}/{key}: unknown"]
    elif origin is dict and isinstance(value, dict):
        for key, item in value.items():
            yield from faults(item, arguments[1], f"{path}/{key}")
    elif origin not in (None, dict) and isinstance(value, list):
        for index, item in enumerate(value):
            yield from faults(item, arguments[0], f"{path}/{index}")
    elif not (kind is object or type(value) is kind or (kind is float and type(value) is int)):
        yield f"{path}: not a {getattr(kind, '__name__', kind)}"


request = {"chat": CompletionCreateParams, "responses": ResponseCreateParams}[sys.argv[1]]
bodies = json.load(sys.stdin.buffer)
json.dump(["; ".join(sorted(set(faults(body, request, "")))) or None for body in bodies], sys.stdout)
