"""From one state of a board to the next, as server-sent events.

An event's id is a digest of the board that a client holds after it. So any worker can take up a
stream, also after a restart: with the changes if it remembers that board, and else with all of it.
"""

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from cachetools import LRUCache, TTLCache
from pydantic_core import to_json

_TICK_S = 5
"""Time alone changes a board, since trains move on and become overdue."""
_BOARDS_KEPT, _DIGESTS_KEPT = 32, 200_000
_SENT_IF_CHANGED = ("paths", "routes", "slow_stops")

_Digests = dict[tuple[str, str], bytes]
"""Of each train and each of the larger parts."""


class _State(NamedTuple):
    id: str
    board: dict[str, Any]
    digests: _Digests


class BoardChanges:
    """Lets the streams of one worker share their boards, and resume after any recent event."""

    def __init__(self) -> None:
        self._current: TTLCache[Hashable, _State] = TTLCache(_BOARDS_KEPT, _TICK_S)
        self._earlier: LRUCache[str, _Digests] = LRUCache(_DIGESTS_KEPT, len)
        self._keeping = threading.Lock()

    def after(
        self, last_id: str, key: Hashable, make: Callable[[], dict[str, Any]]
    ) -> tuple[str, bytes]:
        """The id of the board now, and the event that leads to it, which is empty if none does.

        Parameters
        ----------
        last_id
            Of the client's last event, or empty.
        key
            Stands for the question and the state of its runs.
        make
            Gives the board, unless one with this key was made in the last few seconds.
        """
        with self._keeping:
            state, before = self._current.get(key), self._earlier.get(last_id)
        if state is None:
            state = _state(make())
            with self._keeping:
                self._current[key], self._earlier[state.id] = state, state.digests
        if state.id == last_id:
            return last_id, b""
        name, data = ("changes", _changes(state, before)) if before else ("board", state.board)
        return state.id, f"id: {state.id}\nevent: {name}\ndata: ".encode() + to_json(data) + b"\n\n"


def _digest(data: object) -> bytes:
    return hashlib.blake2b(to_json(data), digest_size=12).digest()


def _state(board: dict[str, Any]) -> _State:
    digests = {("train", train["run"]): _digest(train) for train in board["trains"]}
    digests |= {("part", name): _digest(board[name]) for name in _SENT_IF_CHANGED}
    return _State(_digest(board).hex(), board, digests)


def _changes(state: _State, before: _Digests) -> dict[str, Any]:
    def differs(kind: str, name: str) -> bool:
        return state.digests[kind, name] != before.get((kind, name))

    board = state.board
    return {
        **{k: v for k, v in board.items() if k not in _SENT_IF_CHANGED or differs("part", k)},
        "trains": [train for train in board["trains"] if differs("train", train["run"])],
        "removed": [run_id for _, run_id in sorted(before.keys() - state.digests.keys())],
    }
