"""Reads a list of requests. With `check` it writes for each what botocore refuses in it, or null, and with
`sign` the path and the authorization that botocore would send. It makes no client and sends nothing."""

import json
import sys

from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
from botocore.loaders import Loader
from botocore.model import ServiceModel
from botocore.serialize import create_serializer
from botocore.validate import ParamValidator

SERVICE = ServiceModel(Loader().load_service_model("bedrock-runtime", "service-2"))


def outside_enums(value, shape):
    """botocore's validator leaves enums to the service."""
    if shape.type_name == "structure" and not shape.is_document_type:
        return [word for key, item in value.items() for word in outside_enums(item, shape.members[key])]
    if shape.type_name == "list":
        return [word for item in value for word in outside_enums(item, shape.member)]
    return [value] if getattr(shape, "enum", None) and value not in shape.enum else []


def check(body):
    for operation in ("Converse", "ConverseStream"):
        shape = SERVICE.operation_model(operation).input_shape
        faults = ParamValidator().validate({"modelId": "m", **body}, shape).generate_report()
        if faults := faults or outside_enums(body, shape):
            return faults
    return None


def sign(case):
    operation = SERVICE.operation_model("Converse")
    path = create_serializer("rest-json").serialize_to_request({"modelId": case["model"]}, operation)["url_path"]
    headers = {name: case["headers"][name] for name in ("content-type", "x-amzn-tag", "x-amz-date")}
    if case["token"]:
        headers["x-amz-security-token"] = case["token"]
    request = AWSRequest("POST", case["url"] + path, headers, case["body"].encode())
    # `add_auth` would read the clock, so its steps are taken here with the request's own time.
    request.context["timestamp"] = headers["x-amz-date"]
    signer = SigV4Auth(Credentials("ID", "se/cret"), SERVICE.signing_name, "eu-west-1")
    signature = signer.signature(signer.string_to_sign(request, signer.canonical_request(request)), request)
    signer._inject_signature_to_request(request, signature)
    return [path, request.headers["Authorization"]]


json.dump([*map({"check": check, "sign": sign}[sys.argv[1]], json.load(sys.stdin))], sys.stdout)
