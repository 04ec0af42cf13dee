"""Reads a list of requests, and writes for each why google-genai refuses it, or null."""

import json
import sys
import warnings
from types import SimpleNamespace

from google.genai import models, types

IS_VERTEX = sys.argv[1] == "vertex"


def check(request):
    body = dict(request)
    contents = body.pop("contents")
    generation = body.pop("generationConfig")
    # The SDK has one flat config, and its converter knows where each field goes on the wire.
    parameters = types._GenerateContentParameters.model_validate_json(
        json.dumps({"model": "m", "contents": contents, "config": {**body, **generation}})
    )
    for content in contents:
        types.Content.model_validate_json(json.dumps(content))
    convert = (
        models._GenerateContentParameters_to_vertex
        if IS_VERTEX
        else models._GenerateContentParameters_to_mldev
    )
    wire = convert(SimpleNamespace(vertexai=IS_VERTEX), parameters)
    misplaced = (body.keys() - wire.keys()) | (generation.keys() - wire["generationConfig"].keys())
    if misplaced:
        raise ValueError(f"misplaced: {misplaced}")


def fault(request):
    try:
        with warnings.catch_warnings():
            # An unknown value of an enum is only a warning.
            warnings.simplefilter("error", UserWarning)
            check(request)
    except (ValueError, UserWarning) as error:
        return str(error)


json.dump([fault(request) for request in json.load(sys.stdin)], sys.stdout)
