"""The OpenAPI document and its page."""

import re

from pydantic import create_model

from service.api import create_app
from service.api.requests import references
from service.api.requests.bodies import json_body
from service.api.routes import examples


def operations(client):
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        yield from ((method, path, operation) for method, operation in methods.items())


def test_every_operation_is_described(client):
    ids = []
    for _, path, operation in operations(client):
        if operation["operationId"].startswith("list_"):
            assert {"limit", "offset"} <= {one["name"] for one in operation["parameters"]}, path
        answers = operation["responses"]
        assert operation["operationId"].startswith("start_") == ("202" in answers), path
        for status, header in (("202", "Location"), ("429", "Retry-After"), ("503", "Retry-After")):
            assert status not in answers or header in answers[status]["headers"], path
        ids.append(operation["operationId"])
        assert operation["description"].strip(), path
        assert operation["tags"], path
        for status, response in operation["responses"].items():
            if status >= "400":
                assert list(response["content"]) == ["application/problem+json"], path
            elif status != "204":
                assert all(media.get("schema") for media in response["content"].values()), path
        if media := operation.get("requestBody", {}).get("content", {}).get("application/json"):
            assert media.get("example") or media.get("examples"), path
    assert len(ids) == len(set(ids))


def test_schemas_have_names_fit_for_a_generated_client(client):
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    for name, schema in schemas.items():
        assert (name.isalnum(), schema.get("title", name)) == (True, name)
    assert schemas["LinePage"]["properties"]["items"]["items"]["$ref"].endswith("/LineEntry")


def test_the_examples_are_accepted(client):
    upload = client.post("/v1/uploads", content=examples.UPLOAD).json()["id"]
    tags = {"predictions", "lines and vehicles", "parameter sets", "calibration"}
    client.app.state.context.runner.stop()
    statuses = set()
    for method, path, operation in operations(client):
        media = operation.get("requestBody", {}).get("content", {}).get("application/json")
        if media and tags & set(operation["tags"]):
            body = media["example"] | (
                {"uploads": [upload]} if "uploads" in media["example"] else {}
            )
            response = client.request(method, re.sub(r"\{\w+\}", "x", path), json=body)
            assert response.is_success, response.text
            statuses.add(response.status_code)
    assert statuses >= {200, 201}


def test_the_docs_page_needs_nothing_from_outside(client):
    page = client.get("/docs")
    assert page.headers["content-security-policy"].startswith("default-src 'self'")
    assets = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)
    assert assets == ["docs/swagger-ui.css", "docs/swagger-ui-bundle.js", "docs/start.js"]
    assert all("swagger" in client.get(f"/{asset}").text.lower() for asset in assets)
    assert client.get("/docs/favicon.png").status_code == 404


def test_models_of_one_name_keep_their_own_schemas(monkeypatch):
    first, second = create_model("Job", a=(int, ...)), create_model("Scenario", b=(int, ...))
    app = create_app()
    for path, model in (("/a", first), ("/b", second)):
        monkeypatch.setitem(references.REFERENCED, f"model:{__name__}.{model.__name__}", model)
        app.post(path, openapi_extra=json_body(model, {}))(lambda: None)
    document = app.openapi()

    def keys(described):
        name = described["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
        return list(document["components"]["schemas"][name]["properties"])

    bodies = [
        document["paths"][path]["post"]["requestBody"] for path in ("/a", "/b", "/v1/predict")
    ]
    assert [keys(body)[0] for body in bodies] == ["a", "b", "version"]
    assert keys(document["paths"]["/v1/jobs/{job_id}"]["get"]["responses"]["200"])[0] == "id"
