"""The two disjoint paths problem on a directed acyclic graph, solved as a pebble game.

Two pebbles trace the paths, and the one that is further back always moves. All that either has left
behind then lies behind both, so the paths are disjoint if the pebbles never meet.
"""

from collections.abc import Mapping, Sequence

from dwell.errors import LimitError

END = 1 << 30
MAX_STEPS = 2_000_000

_Pebbles = tuple[int, int]
Steps = Mapping[int, Sequence[int]]


class DisjointPaths:
    """`ahead` leads to higher numbers and `behind` to lower ones. A path may stop at `END`."""

    def __init__(self, ahead: Steps, behind: Steps) -> None:
        self._ahead, self._behind = ahead, behind
        # Negated, so that the same search runs backwards.
        self._mirror = {-v: [u if u == END else -u for u in us] for v, us in behind.items()}
        self._ends_ahead: dict[_Pebbles, bool] = {}
        self._ends_behind: dict[_Pebbles, bool] = {}
        self._known: dict[_Pebbles, bool] = {}
        self._steps = 0

    def exist(self, one: int, other: int) -> bool:
        """Whether a whole path through one vertex can avoid a whole path through the other."""
        first, second = sorted((one, other))
        if (first, second) not in self._known:
            self._known[first, second] = self._search(first, second)
        return self._known[first, second]

    def _search(self, first: int, second: int) -> bool:
        # Where the second path may be when the first is at its vertex, and on its way from there.
        between, waiting, starts = {second}, [second], set()
        for vertex in waiting:
            self._count()
            for before in self._behind[vertex]:
                if before == END or (
                    before < first and self._end(self._mirror, self._ends_behind, -first, -before)
                ):
                    starts.add(vertex)
                elif before > first and before not in between:
                    between.add(before)
                    waiting.append(before)

        stack = [(first, vertex) for vertex in starts]
        seen = set(stack)
        while stack:
            self._count()
            own, theirs = stack.pop()
            if theirs == second:
                if self._end(self._ahead, self._ends_ahead, own, theirs):
                    return True
                continue
            if own < theirs:
                moves = [(step, theirs) for step in self._ahead[own]]
            else:
                moves = [(own, step) for step in self._ahead[theirs] if step in between]
            fresh = {move for move in moves if move[0] != move[1]} - seen
            seen |= fresh
            stack += fresh
        return False

    def _end(self, steps: Steps, known: dict[_Pebbles, bool], one: int, other: int) -> bool:
        """Whether both pebbles can go on to an end without meeting."""
        trail = [(min(one, other), max(one, other))]
        while trail:
            self._count()
            low, high = trail[-1]
            if high == END or known.get((low, high)):
                known.update(dict.fromkeys(trail, True))
                return True
            moves = ((min(step, high), max(step, high)) for step in steps[low] if step != high)
            if move := next((move for move in moves if known.get(move, True)), None):
                trail.append(move)
            else:
                known[trail.pop()] = False
        return False

    def _count(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            cause = f"need more than the limit of {MAX_STEPS:,} steps to find the route nodes"
            raise LimitError(f"{cause}; add the stopping places, or split the area", place="tracks")
