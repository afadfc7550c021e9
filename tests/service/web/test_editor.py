"""What the page's line editor asks of the service."""

import io

import pytest
from fastapi.testclient import TestClient

from dwell.scenario import Platform, Scenario, SharedSection, Stop
from dwell.vehicle import Door, Vehicle
from service.api import create_app
from service.settings import Settings

STOPS = [{"id": "007", "boardings": 12.5, "alightings": 0}, {"id": "Süd", "boardings": 0}]
TABLE = "Station;Einsteiger;Aussteiger\r\n007;12,5;0\r\nSüd;0;\r\n"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """One service will do, since these routes store nothing."""
    settings = Settings(data_dir=tmp_path_factory.mktemp("editor"), run_jobs=False)
    with TestClient(create_app(settings=settings)) as client:
        yield client


def read(client, content, **query):
    return client.post("/v1/page/read", content=content, params=query)


def check(client, draft):
    return client.post("/v1/page/check", json=draft).json()


def test_the_forms_offer_every_key(client):
    def keys(fields):
        return {field["key"]: field["fields"] for field in fields}

    line = keys(client.get("/v1/page/fields").json())
    stop, vehicle = keys(line["stops"]), keys(line["vehicle"])
    assert {*line, "version"} == Scenario.model_fields.keys()
    for offered, model in (
        (stop, Stop),
        (vehicle, Vehicle),
        (keys(stop["platform"]), Platform),
        (keys(vehicle["doors"]), Door),
        (keys(line["shared_sections"]), SharedSection),
    ):
        assert offered.keys() == model.model_fields.keys()


def test_typed_text_is_read_like_a_tables_cells(client, line):
    platform = {"length_m": "1 200", "accesses_m": "5; 7,5", "shelters_m": "10-40; 60-90"}
    typed = {"luggage_share": "5 %", "step_height_m": "20 cm", "opening": "On request"}
    line["stops"][1] |= typed | {"reverses": "ja", "delay_s": " ", "platform": platform}
    checked = check(client, line | {"headway_s": "7,5 min", "name": "1,5"})
    assert (checked["scenario"]["headway_s"], checked["scenario"]["name"]) == (450, "1,5")
    assert checked["document"]["stops"][1] == {
        **{"id": "B", "boardings": 10, "alightings": 15, "luggage_share": 0.05},
        **{"step_height_m": 0.2, "opening": "on_request", "reverses": True},
        "platform": {"length_m": 1200, "accesses_m": [5, 7.5], "shelters_m": [[10, 40], [60, 90]]},
    }


def test_a_matrix_may_have_an_empty_lower_triangle(client, line):
    checked = check(client, line | {"od_matrix": "\t15\t15\n\t\t10\n0 0 0\n"})
    assert checked["scenario"]["od_matrix"] == [[0, 15, 15], [0, 0, 10], [0, 0, 0]]


def test_every_faulty_cell_is_named_by_its_path(client, line):
    line["stops"][0]["boardings"] = "1,200"
    line["stops"][2] |= {"alightings": -1, "platform": {"length_m": 50, "accesses_m": "5; 60"}}
    checked = check(client, line | {"units": 2})
    faults = {tuple(fault["path"]): fault["cause"] for fault in checked["faults"]}
    assert list(faults) == [
        ("stops", 0, "boardings"),
        ("stops", 2, "alightings"),
        ("stops", 2, "platform", "accesses_m", 1),
    ]
    assert faults["stops", 0, "boardings"].endswith("write 1,2000 or 1200")
    assert "scenario" not in checked
    assert [plan and plan["train_m"] for plan in checked["plans"]] == [[0, 72], [0, 72], None]


def test_the_plan_has_the_doors_where_the_forecast_has_them(client, line):
    doors = [{"position_m": 2}, {"position_m": 9}]
    line["vehicle"] = {"length_m": 30, "seats": 50, "standing_places": 90, "doors": doors}
    line["stops"][1]["reverses"] = True
    line["stops"][2]["platform"] = {"length_m": 80, "stop_position_m": 11}
    stops = client.post("/v1/predict", json=line).json()["stops"]
    forecast = [[door["platform_position_m"] for door in stop["doors"]] for stop in stops]
    assert [plan["doors_m"] for plan in check(client, line)["plans"]] == forecast
    assert forecast[2] == [39, 32]


@pytest.mark.parametrize(
    "odd", [{"stops": "a.csv"}, {"stops": [1, None]}, {"vehicle": [1]}, {"vehicle": "?"}, {"x": 1}]
)
def test_an_odd_draft_has_a_fault(client, line, odd):
    assert check(client, line | odd)["faults"]


def test_the_work_of_a_check_is_limited(client, line):
    refused = client.post("/v1/page/check", json=line | {"od_matrix": "1\t" * 30_000})
    assert "limit of 20000 typed cells" in refused.json()["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("cells", ["never", "without_header"])
def test_a_table_is_read_in_any_encoding(client, encoding, cells):
    found = read(client, TABLE.encode(encoding), cells=cells).json()
    assert found["stops"] == STOPS
    assert bool(found["warnings"]) == (encoding == "cp1252")


def test_a_bad_cell_comes_into_the_grid_as_it_is(client):
    found = read(client, "Stop\tOns\tOffs\nA\t5\t0\nB\tapprox. 7\t2\nC\t0\t9\nTotal\t12\t11").json()
    assert [stop["boardings"] for stop in found["stops"]] == [5, "approx. 7", 0]
    assert "ambiguous" in read(client, "Stop\tOns\tOffs\nA\t1.234\t0").json()["detail"]


def test_a_workbook_is_read(client):
    from openpyxl import Workbook

    book = Workbook()
    for row in (["Counts"], ["Stop", "Ons", "Offs"], ["007", 12.5, 0], ["Süd", 0]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert read(client, content.getvalue(), name="counts.xlsx").json()["stops"] == STOPS


def test_rows_without_a_header_are_cells(client):
    text = 'Station\t"two\nlines"\r\n\r\nB\t3,5\r\n\r\n'
    cells = [["Station", "two\nlines"], [""], ["B", "3,5"]]
    assert read(client, text, cells="without_header").json()["cells"] == cells
    assert "limit of 500 rows" in read(client, "1\n" * 501, cells="always").json()["detail"]


def test_yaml_passes_through_the_editor_unchanged(client):
    text = """headway_s: 1_200
vehicle: Tram
ends_loaded: on
stops: [{id: 007, boardings: 1.125, alightings: 0, platform: {length_m: 50, seats_m: [2.125]}}]"""
    checked = check(client, read(client, text).json()["scenario"])
    assert checked["scenario"] == client.post("/v1/scenarios/check", content=text).json()


@pytest.mark.parametrize("form", ["{}", "```yaml\n{}\n```\n"])
@pytest.mark.parametrize("ending", ["\n", "\r"])
def test_a_scenario_is_told_from_a_table(client, form, ending):
    text = (
        "# Stop, Ons\nheadway_s: 90\nvehicle: tram\nstops: [{id: A, boardings: 1, alightings: 0}]"
    )
    found = read(client, form.format(text).replace("\n", ending), cells="without_header").json()
    assert found["scenario"]["headway_s"] == 90


def test_a_vehicle_and_a_scenario_without_its_table(client):
    vehicle = "length_m: 20\nseats: 9\nstanding_places: 9\ndoors: [{position_m: 5}]"
    assert read(client, vehicle).json()["vehicle"]["doors"] == [{"position_m": 5}]
    found = read(client, "headway_s: 90\nvehicle: tram\nstops: counts.csv").json()
    assert found["scenario"] == {"headway_s": 90, "vehicle": "tram", "stops": []}
    assert "open that file next" in found["warnings"][0]
