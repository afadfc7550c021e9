"""Sentences that the terminal and the report share."""

from collections.abc import Iterator

from dwell.capacity.headway.result import HeadwayResult, SectionHeadways
from service.analyses.capacity.wording import level, share

_CAUSES_SHOWN = 6


def governing_sentence(section: SectionHeadways) -> str:
    """The stops, and the blocks without a stop, that set a section's headway most often."""
    causes = {f"the stop at {stop}": part for stop, part in section.governing_stop_shares.items()}
    causes |= {f"block {b.block}": b.share for b in section.governing_blocks if b.stop is None}
    ranked = sorted(causes.items(), key=lambda item: -item[1])
    named = [(cause, part) for cause, part in ranked[:_CAUSES_SHOWN] if part > 0.005] or ranked[:1]
    if (rest := 1 - sum(part for _, part in named)) > 0.005:
        named.append(("others", rest))
    return "Set by " + ", ".join(f"{cause} ({share(part)})" for cause, part in named)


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
