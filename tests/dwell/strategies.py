"""Random valid scenarios and parameter sets, out to the edges of what is allowed."""

from hypothesis import strategies as st

import dwell

counts = st.sampled_from([0, 0, 1e-7, 0.2, 1, 4, 25, 150, 900])
shares = st.sampled_from([0, 0, 0.1, 1])


@st.composite
def vehicles(draw):
    spacing_m = draw(st.sampled_from([1, 6, 20]))
    doors = [
        {
            "position_m": spacing_m * (index + 0.5),
            "width_m": draw(st.sampled_from([0.4, 1.3, 4])),
            "step_height_m": draw(st.sampled_from([0, 0.6])),
        }
        for index in range(draw(st.integers(1, 5)))
    ]
    seats, standing = draw(st.sampled_from([(1, 0), (0, 20), (60, 0), (80, 150), (2000, 2000)]))
    return {
        "length_m": spacing_m * len(doors),
        "seats": seats,
        "standing_places": standing,
        "doors": doors,
        "couplings_m": [spacing_m] if len(doors) > 1 and draw(st.booleans()) else [],
        "opening": draw(st.sampled_from(["central", "on_request", "mixed"])),
        "closing": draw(st.sampled_from(["central", "door_by_door", "mixed"])),
    }


@st.composite
def platforms(draw, train_m):
    spare_m = draw(st.sampled_from([0, 30, 900]))
    length_m = max(train_m * draw(st.sampled_from([1, 1, 0.6])), 1) + spare_m
    places = st.sampled_from([0, length_m / 3, length_m])
    return {
        "length_m": length_m,
        "width_m": draw(st.sampled_from([0.5, 4])),
        "sides": draw(st.sampled_from(["one", "both"])),
        "stop_position_m": spare_m * draw(shares),
        "usual_stop_position_m": draw(st.none() | places),
        "accesses_m": draw(st.lists(places, max_size=2)),
        "seats_m": draw(st.lists(places, max_size=1)),
        "shelters_m": draw(st.sampled_from([[], [[0, length_m / 2]]])),
    }


@st.composite
def scenarios(draw, known=True):
    vehicle = draw(vehicles())
    optional = {
        "platform": platforms(vehicle["length_m"]),
        "delay_s": st.sampled_from([-400, 45, 5000]),
        "previous_delay_s": st.sampled_from([-100, 700]),
        "runners_per_s": st.sampled_from([0, 0.3, 20]),
        "wheelchair_probability": shares,
        "luggage_share": shares,
        "previous_left_behind": counts,
        "scheduled_dwell_s": st.sampled_from([0, 30]),
        "reverses": st.booleans(),
        "min_dwell_s": st.sampled_from([0, 20]),
        "boarding_cutoff_s": st.sampled_from([1, 30]),
    }
    if known:
        optional["known_boardings"] = optional["known_alightings"] = st.sampled_from([0, 1, 9, 300])
    stop = st.fixed_dictionaries(
        {"id": st.just("S"), "boardings": counts, "alightings": counts}, optional=optional
    )
    return dwell.parse_scenario(
        {
            "headway_s": draw(st.sampled_from([10, 300, 7200])),
            "vehicle": vehicle,
            "stops": draw(st.lists(stop, min_size=1, max_size=4)),
            "initial_load": draw(st.none() | counts),
            "ends_loaded": draw(st.none() | st.booleans()),
            "weather": draw(st.sampled_from(["dry", "wet"])),
        }
    )


@st.composite
def parameter_sets(draw):
    """A few parameters at their bounds."""
    infos = dwell.describe_parameters(dwell.Parameters())
    data = dwell.Parameters().model_dump()
    for info in draw(st.lists(st.sampled_from(infos), max_size=6)):
        *parents, key = info.path.split(".")
        section = data
        for parent in parents:
            section = section[parent]
        section[key] = draw(st.sampled_from([info.low, info.high]))
        if "std_s" in section:
            section["std_s"] = min(section["std_s"], section["mean_s"])
    return dwell.Parameters(**data)
