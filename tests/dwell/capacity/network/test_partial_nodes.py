"""Delimitation: on layouts that planners know, and by brute force on random ones."""

import random
from itertools import combinations, count, product

import pytest

from dwell import LimitError
from dwell.capacity import Railway
from dwell.capacity.network.layout import Layout
from dwell.capacity.network.partial_nodes import partial_nodes
from dwell.capacity.railway.infrastructure import Track

TRAPEZOID = "a-W1 W1-W2 W2-b c-W3 W3-W4 W4-d W1-W3 W4-W2"


def track(index, start, end, station=None, direction="forward"):
    places = [{"station": station, "start_m": 0, "end_m": 100}] if station else []
    ends = {"from_node": start, "to_node": end, "direction": direction}
    return Track(id=str(index), length_m=200, speed_kmh=80, stopping_places=places, **ends)


def found_in(tracks):
    layout = Layout(Railway.model_construct(tracks=tuple(tracks)))
    return {frozenset(switches) for switches in partial_nodes(layout)}


def drawn(text):
    """Tracks as `from-to`, `from-to-station` or `from-to-station-direction`."""
    return [track(index, *word.split("-")) for index, word in enumerate(text.split())]


@pytest.mark.parametrize(
    ("tracks", "nodes"),
    [
        # Vakhtel 2002, table 5-1: W3 and W4 form one node, and the trapezoid rule joins the others.
        (TRAPEZOID, "W1+W2 W3+W4"),
        (TRAPEZOID.replace("W1-W2", "W1-W2-S"), "W1 W2 W3+W4"),
        ("a-A A-b c-B B-d A-B", "A B"),
        ("a-A A-b A-B B-c B-d", "A+B"),
        ("a-A A-B A-B B-b", "A+B"),
        ("a-A A-B-S A-B-S B-b", "A B"),
        ("a-A b-A A-m m-B-halt B-c B-d", "A+B"),
        ("a-A A-B b-B B-C-S C-D C-c A-D D-d", "A B C D"),
        ("a-A A-B b-B B-C-S C-D C-c A-D--reverse D-d", "A+D B+C"),
        ("a-A A-B b-B B-C-S C-D C-c A-D-T D-d", "A B+C D"),
        ("a-A A-b A-X c-X X-d X-B e-B B-f", "A B X"),
        ("a-A b-A A-X c-X X-B X-d B-e B-f", "A+X+B"),
    ],
    ids=[
        *("trapezoid", "platform in a trapezoid", "crossover", "ladder", "bare loop", "station"),
        *("halt", "bypassed platform", "bypass runs the other way", "bypass by another station"),
        *("double junction", "toes at a crossing"),
    ],
)
def test_known_layouts(tracks, nodes):
    assert found_in(drawn(tracks)) == {frozenset(node.split("+")) for node in nodes.split()}


def random_layout(seed):
    """Tracks that part, join and cross at random, some with a platform."""
    chance, names, tracks = random.Random(seed), (f"n{n}" for n in count()), []
    ends = [next(names) for _ in range(chance.randint(1, 3))]
    platforms = chance.choice([0, 0.1, 0.3])

    def lay(node):
        station = chance.choice("SST") if chance.random() < platforms else None
        tracks.append(track(len(tracks), ends.pop(chance.randrange(len(ends))), node, station))

    for _ in range(chance.randint(2, 11)):
        arriving, leaving = chance.choice([(1, 2), (2, 1), (1, 2), (2, 1), (2, 2), (1, 1)])
        node = next(names)
        for _ in range(min(arriving, len(ends))):
            lay(node)
        ends += [node] * leaving
    while ends:
        lay(next(names))
    return tracks


class BruteForce:
    """The definition, with every path listed."""

    def __init__(self, tracks):
        self.nodes = Railway.model_construct(tracks=tuple(tracks)).nodes()
        self.switches = {name for name, node in self.nodes.items() if node.branches}
        self.ways = [way for first in tracks for way in self.ways_from((first,))]
        self.links = [
            way
            for way in self.ways
            if all(self.is_end(node) for node in (way[0].from_node, way[-1].to_node))
            and not any(self.is_end(each.to_node) for each in way[:-1])
        ]
        self.inner = [link for link in self.links if set(ends(link)) <= self.switches]

    def ways_from(self, way):
        yield way
        for step in self.nodes[way[-1].to_node].leaving:
            yield from self.ways_from((*way, step))

    def is_end(self, name):
        node = self.nodes[name]
        return node.branches or not (node.arriving and node.leaving)

    def bypassed(self, link):
        local = [way for way in self.ways if stations(way) <= stations(link)]
        own = {ends(way) for way in local if {t.id for t in link} <= {t.id for t in way}}
        return any(ends(way) in own for way in local if link[0] not in way)

    def joins(self, link):
        start, end = (self.nodes[name] for name in ends(link))
        by_toe = len(start.leaving) == 1 or len(end.arriving) == 1
        return by_toe and not (stations(link) and self.bypassed(link))

    def paths(self):
        """The switches of each path from a stopping place or the boundary to the next."""
        cuts = [k for k in self.links if k not in self.inner or (stations(k) and not self.joins(k))]
        starts = {link[-1].to_node for link in cuts} & self.switches
        stops = {link[0].from_node for link in cuts}
        found = [[start] for start in starts]
        for path in found:
            found += [
                [*path, link[-1].to_node]
                for link in self.inner
                if link[0].from_node == path[-1] and link not in cuts
            ]
        return [set(path) for path in found if path[-1] in stops]


def ends(way):
    return way[0].from_node, way[-1].to_node


def stations(way):
    return {place.station for each in way for place in each.stopping_places}


def test_random_layouts_by_brute_force():
    joined_by_paths = 0
    for seed in range(400):
        tracks = random_layout(seed)
        brute, groups = BruteForce(tracks), found_in(tracks)
        paths = brute.paths()
        home = {switch: group for group in groups for switch in group}
        assert sorted(home) == sorted(brute.switches) and sum(map(len, groups)) == len(home)

        for group in groups:
            through = [path for path in paths if path & group]
            assert through and all(a & b for a, b in combinations(through, 2)), seed
        for link in brute.inner:
            one, other = (home[name] for name in ends(link))
            assert one == other or not brute.joins(link), seed
            if one == other:
                assert brute.joins(link) or not stations(link), seed
                joined_by_paths += not brute.joins(link)
                continue
            # No two neighbours could still be joined.
            between = [k for k in brute.inner if {home[name] for name in ends(k)} == {one, other}]
            pairs = product(*([path for path in paths if path & side] for side in (one, other)))
            assert any(map(stations, between)) or not all(a & b for a, b in pairs), seed
        assert found_in(random.Random(seed).sample(tracks, len(tracks))) == groups
    assert joined_by_paths > 100


def long_double_track(trapezoids):
    words = [
        f"u{n}-A{n} A{n}-D{n} D{n}-u{n + 1} v{n}-B{n} B{n}-C{n} C{n}-v{n + 1} A{n}-B{n} C{n}-D{n}"
        for n in range(trapezoids)
    ]
    return drawn(" ".join(words))


def test_only_a_stopping_place_or_the_boundary_ends_a_path():
    outer, inner = ({f"{k}{n}" for k in kinds for n in range(20)} for kinds in ("AD", "BC"))
    assert found_in(long_double_track(20)) == {frozenset(outer), frozenset(inner)}


def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr("dwell.capacity.network.disjoint_paths.MAX_STEPS", 100)
    with pytest.raises(LimitError, match="tracks: need more than the limit of 100 steps"):
        found_in(long_double_track(50))
