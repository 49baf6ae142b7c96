"""The OpenAPI description. FastAPI derives one only from pydantic's classes, and ours are msgspec's."""

from importlib.metadata import version
from typing import Any

import msgspec

from cascade.server import limits
from cascade.server.schema import Fault, Health, ModelList, ParseRequest, ParseResponse

_REFERENCE = "#/components/schemas/{name}"


def description() -> dict[str, Any]:
    classes = (Fault, Health, ModelList, ParseRequest, ParseResponse)
    return {
        "openapi": "3.1.0",
        "info": {"title": "cascade", "version": version("cascade-parser")},
        "paths": _PATHS,
        "components": {"schemas": msgspec.json.schema_components(classes, ref_template=_REFERENCE)[1]},
    }


def _json(shape: type, about: str) -> dict[str, Any]:
    """A request's body or a response."""
    schema = {"$ref": _REFERENCE.format(name=shape.__name__)}
    return {"description": about, "content": {"application/json": {"schema": schema}}}


_REFUSALS = {
    "408": _json(Fault, f"The body took more than {limits.MAX_BODY_SECONDS} seconds to arrive."),
    "413": _json(Fault, f"The body is over {limits.MAX_BODY_BYTES:,} bytes, or the answer too large."),
    "422": _json(Fault, f"A field is wrong, or a sentence has over {limits.MAX_SENTENCE_WORDS:,} words."),
    "503": _json(Fault, "Too many requests are waiting."),
}

_PARSE = {
    "operationId": "parse",
    "summary": "Parse raw text, words or tagged words",
    "requestBody": _json(ParseRequest, "What to parse, and how.") | {"required": True},
    "responses": {"200": _json(ParseResponse, "The parses."), **_REFUSALS},
}

_CORENLP = {
    "operationId": "annotate",
    "summary": "CoreNLP's protocol, with the annotators tokenize, ssplit, mwt, pos, parse and depparse",
    "parameters": [
        {
            "name": "properties",
            "in": "query",
            "description": "CoreNLP's properties, as a JSON object.",
            "schema": {"type": "string"},
            "example": '{"annotators": "tokenize,ssplit,pos,parse"}',
        }
    ],
    "requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}},
    "responses": {
        "200": {"description": "CoreNLP's JSON.", "content": {"application/json": {"schema": {}}}},
        **_REFUSALS,
    },
}

_MODELS = {
    "operationId": "models",
    "summary": "The models that were loaded at the start",
    "responses": {"200": _json(ModelList, "The models.")},
}

_HEALTH = {
    "operationId": "health",
    "summary": "Passes once the kernels are ready",
    "responses": {
        "200": _json(Health, "The kernels are ready."),
        "503": _json(Health, "The kernels are being compiled or loaded."),
    },
}

_PATHS = {
    "/parse": {"post": _PARSE},
    "/": {"post": _CORENLP},
    "/models": {"get": _MODELS},
    "/health": {"get": _HEALTH},
}
