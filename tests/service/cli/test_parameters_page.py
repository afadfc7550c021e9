"""The manual lists every parameter. Run this file to write its tables again."""

from itertools import groupby
from pathlib import Path

from dwell.parameters.model import DEFAULTS, PARAMETERS_VERSION, describe_parameters

PAGE = Path(__file__).parents[3] / "docs/reference/parameters.md"
MARK = "<!-- From here on written by: python tests/service/cli/test_parameters_page.py -->\n"
PERIODS = ("morning_peak", "evening_peak", "off_peak")


def tables() -> str:
    infos = describe_parameters(DEFAULTS)
    values = {info.path: info.value for info in infos}
    lines = []
    for section, rows in groupby(infos, lambda info: info.path.split(".")[0]):
        if section in PERIODS[1:]:
            continue
        sections = PERIODS if section in PERIODS else (section,)
        lines += ["", "### " + ", ".join(f"`{name}`" for name in sections), ""]
        lines += [type(getattr(DEFAULTS, section)).__doc__.splitlines()[0], ""]
        lines += ["| Key | Default | Unit | Bounds | Meaning | Origin |", "|---" * 6 + "|"]
        for row in rows:
            key = row.path.partition(".")[2]
            default = ", ".join(f"{values[f'{name}.{key}']:.7g}" for name in sections)
            bounds = f"{row.low:.7g} to {row.high:.7g}"
            cells = (f"`{key}`", default, row.unit, bounds, row.meaning, row.origin)
            lines.append("| " + " | ".join(" ".join(cell.split()) for cell in cells) + " |")
    return "\n".join(lines) + "\n"


def test_the_page_lists_the_defaults():
    prose, _, listed = PAGE.read_text("utf-8").partition(MARK)
    assert listed == tables(), f"out of date; run: python {__file__}"
    assert f"The current version is {PARAMETERS_VERSION}." in prose


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(MARK)[0] + MARK + tables(), "utf-8")
