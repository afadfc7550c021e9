import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

import dwell
from dwell.errors import LimitError
from dwell.parameters.model import Parameters
from service.api import create_app
from service.settings import Settings


def problem(response, status):
    assert response.status_code == status
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    assert response.json()["title"]
    return response.json()


@pytest.mark.parametrize(("name", "stops"), [("metro.json", 4), ("zurich_line3.json", 21)])
def test_reference_cases_give_the_same_json_as_the_command(client, cli, cases, name, stops):
    response = client.post("/v1/predict", content=(cases / name).read_bytes())
    assert response.headers["content-type"] == "application/json"
    assert response.text == cli("predict", cases / name, "--format", "json").out
    assert len(response.json()["stops"]) == stops
    for stop in response.json()["stops"]:
        assert 5 < stop["quantiles_s"]["0.5"] < stop["quantiles_s"]["0.9"] < 200
        boardings = sum(door["boardings"] for door in stop["doors"])
        assert boardings == pytest.approx(stop["boardings"], abs=0.01)


@pytest.mark.parametrize("query", ["quantiles=0.2,0.8", "quantiles=0.2&quantiles=0.8"])
def test_quantiles(client, line, query):
    stop = client.post(f"/v1/predict?{query}", json=line).json()["stops"][0]
    assert list(stop["quantiles_s"]) == ["0.2", "0.8"]


@pytest.mark.parametrize(
    ("query", "place"),
    [("quantiles=nan", "quantiles"), ("quantiles=", "quantiles"), ("quantile=0.5", "query")],
)
def test_bad_queries(client, line, query, place):
    found = problem(client.post(f"/v1/predict?{query}", json=line), 422)
    assert found["errors"][0]["place"] == place


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        (b"", "", "is empty"),
        (b"[]", "", "should be a mapping"),
        (b"null", "", "should be a mapping"),
        (b"\x00\x01\x02\xff" * 9, "", "not a text file"),
        (b'{"headway_s": ', "line 1, column 15", "ends too early"),
        (b'{"headway_s": NaN}', "headway_s", "finite"),
        (b'{"headway_s": 1e999}', "headway_s", "finite"),
        pytest.param(b'{"headway_s": ' + b"9" * 5000 + b"}", "headway_s", "finite", id="digits"),
        pytest.param(b"[" * 100_000, "", "nested deeper", id="nesting"),
        (b'{"name": "a", "name": "b"}', "", "given twice"),
        (rb'{"name": "\ud800"}', "name", "surrogate"),
        (rb'{"\ud800": 1}', "", "surrogate"),
        (rb'{"\ud800": 1, "\ud800": 2}', "", "given twice"),
        (b'{"headway": 300}', "", "did you mean 'headway_s'?"),
    ],
)
def test_bad_bodies(client, body, place, cause):
    fault = problem(client.post("/v1/predict", content=body), 422)["errors"][0]
    assert fault["place"] == place
    assert cause in fault["cause"]


def test_every_fault_is_listed(client, line):
    line["stops"][0]["boardings"] = line["stops"][2]["alightings"] = -1
    faults = problem(client.post("/v1/predict", json=line), 422)["errors"]
    places = ["stops[0].boardings (stop 'A')", "stops[2].alightings (stop 'C')"]
    assert [fault["place"] for fault in faults] == places


def test_a_scenario_cannot_name_a_file(client, line, tmp_path):
    table = tmp_path / "stops.csv"
    table.write_text("id,boardings,alightings\nprivate,5,0\nB,0,5\n")
    for stops in (str(table), {"file": str(table)}):
        response = client.post("/v1/predict", json=line | {"stops": stops})
        assert problem(response, 422)["errors"][0]["place"] == "stops"
        assert "private'" not in response.text


@pytest.mark.parametrize("send", [bytes, lambda body: iter([body])], ids=["sized", "chunked"])
def test_the_size_limit_is_exact(line, send):
    body = json.dumps(line).encode()
    with TestClient(create_app(settings=Settings(max_body_bytes=len(body)))) as client:
        assert client.post("/v1/predict", content=send(body)).status_code == 200
        found = problem(client.post("/v1/predict", content=send(body + b" ")), 413)
    assert f"limit of {len(body)} bytes" in found["detail"]


def test_other_errors_have_the_same_format(client):
    assert "/docs" in problem(client.get("/absent"), 404)["detail"]
    problem(client.get("/v1/predict"), 405)
    assert client.get("/v1/predict").headers["allow"] == "POST"
    assert client.post("/v1/lines/1").headers["allow"] == "DELETE, GET, PUT"
    problem(client.get("/v1/lines/", follow_redirects=False), 404)
    problem(client.post("/v1/predict", content=b"x", headers={"content-encoding": "gzip"}), 415)


@pytest.mark.parametrize(("error", "status"), [(LimitError("x"), 422), (KeyError("inner"), 500)])
def test_errors_of_the_engine(line, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    with TestClient(create_app(), raise_server_exceptions=False) as client:
        monkeypatch.setattr(dwell, "predict", fail)
        assert "inner" not in problem(client.post("/v1/predict", json=line), status)["detail"]


def test_health_answers_during_a_prediction(client, line, monkeypatch):
    started, answered, real = threading.Event(), threading.Event(), dwell.predict

    def held(*arguments, **options):
        started.set()
        assert answered.wait(30), "the prediction blocks the event loop"
        return real(*arguments, **options)

    monkeypatch.setattr(dwell, "predict", held)
    with ThreadPoolExecutor() as pool:
        pending = pool.submit(client.post, "/v1/predict", json=line)
        assert started.wait(30)
        assert client.get("/healthz").json() == {"status": "ok"}
        answered.set()
        assert pending.result().status_code == 200


def test_the_app_uses_its_parameters(line):
    with TestClient(create_app(Parameters(name="mine"))) as client:
        assert client.get("/readyz").json() == {"status": "ready"}
        assert [client.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
        assert client.post("/v1/predict", json=line).json()["parameter_set"] == "mine"


def test_metrics_have_bounded_labels(client, line):
    client.post("/v1/predict?quantiles=0.5", json=line)
    client.post("/v1/predict", json={})
    for word in ("ONE", "TWO"):
        client.request(word, f"/{word}")
    counts = {
        (sample.labels["method"], sample.labels["route"], sample.labels["status"]): sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
        if sample.name == "dwell_http_requests_total"
    }
    assert counts == {
        ("POST", "/v1/predict", "200"): 1,
        ("POST", "/v1/predict", "422"): 1,
        ("other", "other", "404"): 2,
    }
    assert "_created" not in client.get("/metrics").text


def test_openapi_describes_the_request(client):
    response = client.get("/openapi.json")
    schemas = response.json()["components"]["schemas"]
    operation = response.json()["paths"]["/v1/predict"]["post"]
    body = operation["requestBody"]["content"]["application/json"]
    assert body["schema"] == {"$ref": "#/components/schemas/Scenario"}
    assert schemas["Scenario"]["required"] == ["headway_s", "vehicle", "stops"]
    assert schemas["Scenario"]["properties"]["headway_s"]["minimum"] == 10
    assert '"ge"' not in response.text
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', response.text)) <= schemas.keys()
    assert list(operation["responses"]["422"]["content"]) == ["application/problem+json"]
    assert client.post("/v1/predict", json=body["example"]).status_code == 200
