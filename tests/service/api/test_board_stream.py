"""A board's stream from a real server."""

from tests.service.live.test_board import LINE, URL, applied, board, drive, events_in
from tests.service.waiting import eventually


def test_an_open_stream_gets_changes_and_gives_its_place_back(serve):
    _, client, _ = serve(DWELL_MAX_OPEN_STREAMS="1")
    client.put("/v1/lines/1", json=LINE)
    with client.stream("GET", f"{URL}/events?at=latest&duration_s=600") as response:
        events = events_in(response.iter_lines())
        _, _, state = next(events)
        assert client.get(f"{URL}/events").status_code == 503
        drive(client, "1", 0, 2)
        while not state["trains"]:
            state = applied(state, next(events)[2])
        assert state == board(client)
    eventually(lambda: client.get(f"{URL}/events?duration_s=0").is_success)
