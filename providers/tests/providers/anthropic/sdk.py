"""Reads a list of request bodies, and writes for each what the SDK's types refuse in it, or null."""

import collections.abc
import json
import sys
import types
import typing

import typing_extensions as te
from anthropic.types.beta.message_create_params import MessageCreateParams


def distance(found, path):
    """Puts first the option of a union that was meant: of the right shape and `type`, with the fewest faults."""
    return any(fault.startswith((f"{path}:", f"{path}/type:")) for fault in found), len(found)


def faults(value, kind, path):
    """Checks by hand, since the SDK's types are not enforced and pydantic reads their lists lazily."""
    origin, args = te.get_origin(kind), te.get_args(kind)
    if kind in (object, typing.Any):
        return []
    if origin in (typing.Union, types.UnionType):
        return min((faults(value, option, path) for option in args), key=lambda found: distance(found, path))
    if origin in (typing.Literal, te.Literal):
        fits = any(value == arg and type(value) is type(arg) for arg in args)
    elif te.is_typeddict(kind) and isinstance(value, dict):
        fields = te.get_type_hints(kind)
        marked = te.get_type_hints(kind, include_extras=True)
        required = [key for key in fields if te.get_origin(marked[key]) is te.Required]
        found = [f"{path}/{key}: missing" for key in required if key not in value]
        for key, item in value.items():
            found += faults(item, fields[key], f"{path}/{key}") if key in fields else [f"{path}/{key}: unknown"]
        return found
    elif origin in (dict, collections.abc.Mapping) and isinstance(value, dict):
        return [fault for key, item in value.items() for fault in faults(item, args[1], f"{path}/{key}")]
    elif origin and len(args) == 1 and isinstance(value, list):
        return [fault for at, item in enumerate(value) for fault in faults(item, args[0], f"{path}/{at}")]
    else:
        fits = type(value) is kind or (kind is float and type(value) is int)
    return [] if fits else [f"{path}: does not fit"]


def check(body):
    # The SDK has dropped these from its types, while models before 4.7 still take them.
    found = [fault for key in ("temperature", "top_p") for fault in faults(body.pop(key, 1), float, f"/{key}")]
    return found + faults(body, MessageCreateParams, "") or None


json.dump([check(body) for body in json.load(sys.stdin)], sys.stdout)
