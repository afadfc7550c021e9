"""The result for constant demand as people read it."""

from collections.abc import Iterator

from dwell.capacity.headway.result import HeadwayResult
from service.analyses.capacity.wording import level


def constant_demand_lines(result: HeadwayResult) -> Iterator[str]:
    """The answer, and how full the trains are. Nothing if no dwell is predicted."""
    if (found := result.constant_demand) is None:
        return
    lead, reliability = "With the same passengers an hour", level(result.reliability)
    if found.busiest_section_index != result.busiest_section_index:
        section = result.sections[found.busiest_section_index]
        lead += f", from {section.start} to {section.end}"
    if found.feasible:
        yield (
            f"{lead}: at most {found.reliable_trains_per_hour:.1f} trains an hour at {reliability} "
            f"reliability, {found.reliable_headway_s:.0f} s apart."
        )
    else:
        yield f"{lead}: no headway carries them at {reliability} reliability."
    if found.crowded_stop:
        yield (
            f"Fewer than {found.fewest_trains_per_hour:.1f} trains an hour leave too many behind "
            f"at {found.crowded_stop}."
        )
    if found.crowded_stop and not found.feasible:
        yield f"Trains that full stand so long that only {found.full_trains_per_hour:.1f} fit."
