"""`vm20 ui` as a real process on loopback, and what its pages are told by its webserver."""

import json
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

import pytest

from vm20.assets.registry import ARTIFACTS

from support import VM20, YEAR_END, stored, succeeds

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask another process to stop")
BY_HAND = "schedule.enabled = false\nsensor.enabled = false\n"
_LOCATION = {"repositoryLocationName": "vm20.pipelines.definitions", "repositoryName": "__repository__"}
_RUNS = """{ runsOrError { ... on Runs { results {
    id jobName status tags { key value } assetSelection { path } } } } }"""
_ASSETS = """query ($days: [String!]) { assetNodes {
    assetKey { path }
    assetPartitionStatuses { ... on DefaultPartitionStatuses {
        materializedPartitions failedPartitions materializingPartitions } }
    latestMaterializationByPartition(partitions: $days) { partition tags { key value } }
    assetChecksOrError { ... on AssetChecks { checks { name partitionStatuses {
        ... on AssetCheckDefaultPartitionStatuses {
            succeededPartitions failedPartitions inProgressPartitions executionFailedPartitions
        } } } } } } }"""
_LAUNCH = """mutation ($run: ExecutionParams!) {
    launchRun(executionParams: $run) { __typename ... on LaunchRunSuccess { run { id } } } }"""


class Server:
    def __init__(self, process, port):
        self.process, self.url = process, f"http://127.0.0.1:{port}"

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        request = urllib.request.Request(f"{self.url}/graphql", body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=120
        ) as answer:
            found = json.load(answer)
        assert "errors" not in found, found["errors"]
        return found["data"]

    def until(self, answer, seconds=400):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            assert self.process.poll() is None
            with suppress(OSError):
                if found := answer():
                    return found
            time.sleep(1)
        raise AssertionError("it did not happen")

    def runs(self):
        """Newest first."""
        return [
            run
            | {"tags": {each["key"]: each["value"] for each in run["tags"]}}
            | {"assets": {key["path"][0] for key in run["assetSelection"] or ()}}
            for run in self.ask(_RUNS)["runsOrError"]["results"]
        ]

    def finished(self, tag, count=1):
        """The runs with that tag, once so many have ended."""

        def ended():
            runs = [run for run in self.runs() if tag in run["tags"]]
            return sum(run["status"] in ("SUCCESS", "FAILURE") for run in runs) >= count and runs

        runs = self.until(ended)
        assert {run["status"] for run in runs} == {"SUCCESS"}
        return runs

    def launch(self, job, day=None, assets=None):
        selector = _LOCATION | {"jobName": job}
        if assets:
            selector["assetSelection"] = [{"path": [name]} for name in assets]
        tags = [{"key": "dagster/partition", "value": str(day)}] * bool(day)
        run = {"selector": selector, "executionMetadata": {"tags": tags}}
        return self.ask(_LAUNCH, run=run)["launchRun"]["run"]["id"]

    def outcome(self, run_id):
        def ended():
            [status] = [run["status"] for run in self.runs() if run["id"] == run_id]
            return status in ("SUCCESS", "FAILURE", "CANCELED") and status

        return self.until(ended)

    def partitions(self):
        query = (
            '{ assetNodeOrError(assetKey: {path: ["lapse_file"]}) { ... on AssetNode { partitionKeys } } }'
        )
        return self.ask(query)["assetNodeOrError"].get("partitionKeys")

    def shown(self, days):
        """What the UI shows of each of vm20's assets in each quarter, as a set of facts."""
        facts = set()
        for node in self.ask(_ASSETS, days=[*map(str, days)])["assetNodes"]:
            if (name := node["assetKey"]["path"][0]) not in ARTIFACTS:
                continue
            statuses = node["assetPartitionStatuses"]
            facts |= {(day, name, "red") for day in statuses["failedPartitions"]}
            facts |= {(day, name, "running") for day in statuses["materializingPartitions"]}
            for each in filter(None, node["latestMaterializationByPartition"]):
                tags = {tag["key"]: tag["value"] for tag in each["tags"]}
                facts.add((each["partition"], name, tags["dagster/data_version"]))
            for check in node["assetChecksOrError"]["checks"]:
                for status, partitions in check["partitionStatuses"].items():
                    outcome = f"{check['name']} {status.removesuffix('Partitions')}"
                    facts |= {(day, name, outcome) for day in partitions if check["name"] in _OUR_CHECKS}
        return facts

    def agrees_with(self, company, days, red=()):
        """Wait for the UI to show what the warehouses hold and `vm20 status` says, with only `red` failed."""
        expected = set().union(*(_facts_of(company, day, red) for day in days))
        for _ in range(5):
            self.wait_for_a_look()
            if not (differences := self.shown(days) ^ expected):
                return
        raise AssertionError(sorted((*each, each in expected) for each in differences)[:20])

    def ticks(self, sensor):
        """When each of its last few began, of those that have ended."""
        query = """query ($sensor: SensorSelector!) { sensorOrError(sensorSelector: $sensor) {
            ... on Sensor { sensorState { ticks(limit: 3) { status timestamp } } } } }"""
        found = self.ask(query, sensor=_LOCATION | {"sensorName": sensor})["sensorOrError"]
        ticks = found["sensorState"]["ticks"] if found else []
        return [each["timestamp"] for each in ticks if each["status"] != "STARTED"]

    def wait_for_a_look(self):
        now = time.time()
        self.until(lambda: any(began > now for began in self.ticks("show_status")))


_OUR_CHECKS = ("up_to_date", "contract")


# Any run removes these once they are stale, and the next whole run makes them again.
DROPPED_WHEN_STALE = {"analysis_of_increase", "journal_entries", "period_checks", "prior_year_supplement"}


def stale_by_status(company, day):
    return set(re.findall(r"^  (\w+)$", succeeds("status", company, "--date", day), re.MULTILINE))


def _facts_of(company, day, red):
    sql = "SELECT asset, arg_max(fingerprint, sequence) FROM materializations GROUP BY asset"
    tables, stale = dict(stored(company, sql, day).to_numpy()), stale_by_status(company, day)
    facts = {(name, "red") for red_day, name in red if red_day == day}
    for name, fingerprint in tables.items():
        facts.add((name, fingerprint))
        facts.add((name, f"up_to_date {'failed' if name in stale else 'succeeded'}"))
        facts.add((name, f"contract {'failed' if (day, name) in red else 'succeeded'}"))
    return {(str(day), *each) for each in facts}


@contextmanager
def serving(company, environment, automation, *options):
    (company / "automation.toml").write_text(automation)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([VM20, "ui", company, "--port", str(port), *options], env=environment) as process:
        try:
            server = Server(process, port)
            nodes = server.until(lambda: server.ask("{ assetNodes { assetKey { path } } }")["assetNodes"])
            assert {node["assetKey"]["path"][0] for node in nodes} > {*ARTIFACTS, "valuation_report"}
            yield server
        finally:
            process.terminate()
        assert process.wait(timeout=90) == 0
    with pytest.raises(ConnectionError):
        socket.create_connection(("127.0.0.1", port))


def times_made(company, asset, day=YEAR_END):
    return len(stored(company, f"FROM materializations WHERE asset = '{asset}'", day))
