"""Reads embedding requests as JSON, and prints for each what its vendor's SDK has against it, or null.

Nothing is sent anywhere.
"""

import inspect
import json
import sys
import typing

import httpx
import pydantic
from cohere.v2.client import V2Client
from google import genai
from google.genai import types
from openai.types import EmbeddingCreateParams
from voyageai.client import Client as VoyageClient


def literals_only(hint):
    """Cohere's enums are `Union[Literal[...], Any]`, which would let any word pass."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is None or origin is typing.Literal:
        return hint
    kept = tuple(literals_only(argument) for argument in arguments if argument is not typing.Any)
    return typing.Union[kept] if origin is typing.Union else origin[kept]


def fits(body, hints, required):
    fields = {name: (literals_only(hint), ... if name in required else None) for name, hint in hints.items()}
    config = pydantic.ConfigDict(extra="forbid", strict=True)
    pydantic.create_model("Request", __config__=config, **fields).model_validate(body)


def fits_parameters(body, method):
    hints = typing.get_type_hints(method)
    hints = {name: hint for name, hint in hints.items() if name not in ("return", "request_options")}
    parameters = inspect.signature(method).parameters
    fits(body, hints, [name for name in hints if parameters[name].default is inspect.Parameter.empty])


def openai(model, path, body):
    hints = typing.get_type_hints(EmbeddingCreateParams)
    # The SDK's own sequence type is a protocol, which pydantic cannot check.
    fits(body, hints | {"input": list[str]}, ["input", "model"])


def cohere(model, path, body):
    fits_parameters(body, V2Client.embed)


def bedrock_cohere(model, path, body):
    cohere(model, path, {"model": model, **body})


def voyage(model, path, body):
    # The SDK renames `texts`, and adds the encoding by itself.
    assert body.pop("encoding_format") == "base64"
    fits_parameters({"texts": body.pop("input"), **body}, VoyageClient.embed)


def google(model, path, body, vertexai=False):
    """Google's SDK has no type for these bodies, so it is made to write the same request."""
    items = body.get("requests") or body.get("instances") or [body]
    options = items[0] | body.get("parameters", {}) | body.get("embedContentConfig", {})
    frame = ("model", "content", "embedContentConfig")
    config = types.EmbedContentConfig(**{key: value for key, value in options.items() if key not in frame})
    contents = [item["content"] for item in items]
    contents = [content if isinstance(content, str) else types.Content(**content) for content in contents]
    written = []

    def keep(request):
        written.append(request)
        return httpx.Response(200, json={})

    http = types.HttpOptions(base_url="http://127.0.0.1", httpx_client=httpx.Client(transport=httpx.MockTransport(keep)))
    with genai.Client(vertexai=vertexai, api_key="unused", http_options=http) as client:
        client.models.embed_content(model=model, contents=contents, config=config)
    theirs = json.loads(written[0].content)
    assert theirs == body, f"the SDK writes {theirs}"
    assert written[0].url.path.split("/")[-2:] == path.split("/")[-2:], f"the SDK posts to {written[0].url.path}"


CHECKS = {
    "openai": openai,
    "cohere": cohere,
    "bedrock-cohere": bedrock_cohere,
    "voyage": voyage,
    "gemini": google,
    "vertex": lambda **request: google(**request, vertexai=True),
}


def objection(request):
    try:
        CHECKS[request.pop("sdk")](**request)
    except (AssertionError, ValueError) as error:
        return f"{type(error).__name__}: {error}"


print(json.dumps([objection(request) for request in json.load(sys.stdin)]))
