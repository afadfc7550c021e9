"""The alert rules, run by Prometheus's own tool on invented series."""

import re
import shutil
import subprocess

import pytest
import yaml

from tests.service.live.valley import feed_zip, message, trip

HOST = 'job="dwell",instance="a"'
HEALTHY = {
    "dwell_database_up{HOST}": "1x500",
    "dwell_database_writable{HOST}": "1x500",
    "dwell_database_failed_writes_total{HOST}": "0x490 1x10",
    'dwell_realtime_message_age_seconds{HOST,feed="v"}': "40x500",
    'dwell_realtime_polls_total{HOST,feed="v",outcome="succeeded"}': "0+1x500",
    'dwell_realtime_polls_total{HOST,feed="v",outcome="failed"}': "0+1x500",
    "dwell_live_scored_dwells_total{HOST}": "0+10x500",
    'dwell_live_covered_dwells_total{HOST,level="0.5"}': "0+5x500",
    'dwell_live_covered_dwells_total{HOST,level="0.9"}': "0+9x500",
}
UP, WRITABLE, FAILED, AGE, POLLED, _, SCORED, MEDIAN, Q90 = HEALTHY
CASES = [
    ({}, None),
    ({UP: "1x490 0x10", WRITABLE: "1x490 0x10"}, "DwellDatabaseDown"),
    ({WRITABLE: "1x490 0x10"}, "DwellWritesFailing"),
    ({FAILED: "0x490 1+1x10"}, "DwellWritesFailing"),
    ({AGE: "40x480 100+60x20"}, "DwellFeedStale"),
    ({POLLED: "0x500"}, "DwellPollsFailing"),
    ({Q90: "0+7x500"}, "DwellForecastDrift"),
    ({Q90: "0+10x500"}, "DwellForecastDrift"),
    ({MEDIAN: "0+2x500"}, "DwellForecastDrift"),
    ({SCORED: "0+0.1x500", MEDIAN: "0x500", Q90: "0x500"}, None),  # Too few to tell.
]


@pytest.fixture
def rules(examples):
    return examples / "prometheus" / "alerts.yml"


def unit_test(changes, alert):
    series = [
        {"series": name.replace("HOST", HOST), "values": values}
        for name, values in (HEALTHY | changes).items()
    ]
    # At any time, so that a single failed write must not have fired either.
    fired = 'group by (alertname) (max_over_time(ALERTS{alertstate="firing"}[9h]))'
    samples = [{"labels": f'{{alertname="{alert}"}}', "value": 1}] if alert else []
    check = {"expr": fired, "eval_time": "500m", "exp_samples": samples}
    return {"name": str(changes), "input_series": series, "promql_expr_test": [check]}


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_each_fault_fires_its_own_alert_and_no_other(rules, tmp_path):
    tests = [unit_test(*case) | {"interval": "1m"} for case in CASES]
    (tmp_path / "tests.yml").write_text(yaml.dump({"rule_files": [str(rules)], "tests": tests}))
    for arguments in (["check", "rules", rules], ["test", "rules", tmp_path / "tests.yml"]):
        done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert set(re.findall(r"alert: (\w+)", rules.read_text())) == {a for _, a in CASES if a}


def test_the_server_has_every_series_that_the_rules_read(rules, client):
    client.put("/v1/feeds/v", content=feed_zip())
    client.post("/v1/feeds/v/trip-updates", content=message("07:01:00", trip("t1", delay=45)))
    served = {line.partition(" ")[0] for line in client.get("/metrics").text.splitlines()}
    assert {re.sub(r"\{HOST\}|HOST,", "", name) for name in HEALTHY} <= served
    read = set(re.findall(r"(?<!:)\bdwell_\w+", rules.read_text()))
    assert read == {name.partition("{")[0] for name in HEALTHY}
