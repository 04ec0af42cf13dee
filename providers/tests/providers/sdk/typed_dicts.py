"""Checks request bodies against the request types of OpenAI's or Anthropic's SDK, with unknown keys refused.

Its argument is chat, responses or messages. It reads a JSON list of bodies, and writes each one's fault or null.
"""

import collections.abc
import functools
import json
import sys
import types
from typing import Any, Literal, Required, Union, get_args, get_origin

from typing_extensions import get_type_hints, is_typeddict

MAPS = (dict, collections.abc.Mapping)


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
    elif origin in MAPS and isinstance(value, dict):
        for key, item in value.items():
            yield from faults(item, arguments[1], f"{path}/{key}")
    elif origin not in (None, *MAPS) and isinstance(value, list):
        for index, item in enumerate(value):
            yield from faults(item, arguments[0], f"{path}/{index}")
    elif not (kind in (object, Any) or type(value) is kind or (kind is float and type(value) is int)):
        yield f"{path}: not a {getattr(kind, '__name__', kind)}"


bodies = json.load(sys.stdin)
if sys.argv[1] == "chat":
    from openai.types.chat.completion_create_params import CompletionCreateParams as request
elif sys.argv[1] == "responses":
    from openai.types.responses.response_create_params import ResponseCreateParams as request
else:
    from anthropic.types.beta.message_create_params import MessageCreateParams as request

    # The SDK has dropped these from its types, while models before 4.7 still take them.
    for body in bodies:
        for key in ("temperature", "top_p"):
            if type(body.get(key)) is float:
                del body[key]
json.dump(["; ".join(sorted(set(faults(body, request, "")))) or None for body in bodies], sys.stdout)
