import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def test_the_page_shows_what_its_code_prints(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/guides/capacity-example.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    printed = capsys.readouterr().out.splitlines()[1:]
    shown = re.findall(r"(?m)^\| .* \| Central \| .*$", page)
    found, expected = (
        [float(number) for row in rows for number in NUMBER.findall(row.split("Central")[1])]
        for rows in (printed, shown)
    )
    assert len(found) == 29
    assert found == pytest.approx(expected, rel=0.02), "rewrite the figures on the page"
    today, busier, wider, both = found[5::6]
    assert busier < both < today < wider
    assert printed[-1].endswith("None")
