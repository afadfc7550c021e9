"""Quality factors and their bands as people read them, in the terminal and on pages."""

from service.wording import decimal

QUALITY_KEY = (
    "The quality factor is waiting over its limit: below 0.5 there are large reserves, about 1 is "
    "the economic optimum, and above 1.5 is a bottleneck."
)
SEQUENCES = {
    "independent": "from the numbers of runs",
    "timetable": "as in the timetable",
    "hourly": "from the hourly profile",
}


def words(name: str) -> str:
    """A verdict or another name from a result, in plain words."""
    return name.replace("_", " ")


def factor(quality_factor: float | None) -> str:
    """A quality factor. Only an overloaded element has none."""
    return "overloaded" if quality_factor is None else decimal(quality_factor, 2)


def period(period_s: float) -> str:
    """The study period."""
    return f"{period_s / 3_600:.4g} h" if period_s >= 3_600 else f"{period_s / 60:.4g} min"


def run_count(runs: float | None) -> str:
    """A number of runs, with a decimal only if it is small."""
    return "-" if runs is None else decimal(runs, 0 if runs >= 20 or runs == round(runs) else 1)


def run_range(lower: float | None, upper: float | None) -> str:
    """An optimal range, whose ends may be missing or in reverse order."""
    if lower is None or upper is None:
        ends = (
            f"{word} {run_count(end)}" for word, end in (("from", lower), ("up to", upper)) if end
        )
        return next(ends, "none")
    return f"{run_count(lower)} to {run_count(upper)}" + " (reversed)" * (lower > upper)
