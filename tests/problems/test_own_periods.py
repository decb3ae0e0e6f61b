"""Periods of their own, against enumeration of the user's own problem."""

import csv
import itertools
import json
import math
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib import InputError, Instance
from pesplib.errors import LimitError
from pesplib.io.instances import write_instance
from pesplib.mip.solve import _safe
from pesplib.model.anchored import anchored, for_proofs, given_slack, with_clock
from pesplib.model.durations import times_from
from pesplib.model.pool import Pool
from pesplib.network.core_size import core_cycles
from tests import checkers
from tests.processes import pesp, pesp_json
from tests.support import AMPLE, CASES, all_timetables, shared, write_files

TWO_LINES = CASES / "event-periods/net"


class Network:
    """Plain rows, and an oracle that reads nothing else."""

    def __init__(
        self, seed, feasible=True, pinned=False, unit=1, events=5, activities=9, dense=False
    ):
        rng = np.random.default_rng(seed)
        choices = [(4, 6, 12), (6, 6, 4), (2, 4, 8), (3, 6, 6)][seed % 4]
        self.periods = [*choices, *rng.choice(choices, events - 3).tolist()]
        times, self.rows = rng.integers(24, size=events), []
        for _ in range(activities):
            tail, head = rng.choice(events, 2, replace=rng.random() < 0.2).tolist()
            span = int(rng.choice([0, 1, 1, 2, 3, 5, 14]))
            lower = (times[head] - times[tail] - rng.integers(span + 1)) % 24
            lower = int(lower if feasible else rng.integers(24))
            self.rows.append((tail, head, lower, lower + span, unit * int(rng.integers(6))))
        if dense:  # so that the reduction leaves a core
            for tail, head in itertools.combinations(range(events), 2):
                lower, weight = rng.integers(1, 9, size=2).tolist()
                self.rows.append((tail, head, lower, lower + 23, unit * weight))
        self.fixed = [int(times[k]) if pinned and k in (0, 3) else None for k in range(events)]
        listed = {"id": range(events), "period": self.periods, "fixed_time": self.fixed}
        self.instance = Instance(
            *zip(*self.rows, strict=True), period=math.lcm(*self.periods), events=listed
        )

    def slacks(self, times, rows=None):
        """For each row of times; infinite where it breaks something."""
        total = np.zeros(len(times))
        for tail, head, lower, upper, weight in self.rows if rows is None else rows:
            common = math.gcd(self.periods[tail], self.periods[head])
            slack = (times[:, head] - times[:, tail] - lower) % common
            total += np.where(lower + slack > upper, np.inf, weight * slack)
        for event, time in enumerate(self.fixed):
            if time is not None:
                total[(times[:, event] - time) % self.periods[event] != 0] = np.inf
        return total

    def timetables(self):
        return np.array(list(itertools.product(*map(range, self.periods))))

    def least(self, rows=None):
        return self.slacks(self.timetables(), rows).min()


@pytest.mark.parametrize("seed", range(24))
def test_the_expansion_values_every_timetable_alike(seed):
    network = Network(seed, pinned=seed % 3 == 0, events=4, activities=6)
    plain, times = anchored(network.instance), network.timetables()
    for row, expected in zip(times[::3], network.slacks(times[::3]), strict=True):
        slack = plain.slack(with_clock(plain, row))
        kept = (slack <= plain.span).all()
        assert (given_slack(plain, plain.weigh(slack)) if kept else np.inf) == expected
    values = network.slacks(times)
    for instance in (plain, for_proofs(plain)):
        found = {given_slack(plain, x) for x in set(all_timetables(instance)[1])}
        assert found == set(values[values < np.inf])


@pytest.mark.parametrize("seed", range(8))
def test_auto_proves_the_optimum(seed):
    unit, pinned = 0.37 if seed % 5 == 0 else 1, seed % 3 == 0
    network = Network(seed, pinned=pinned, unit=unit, activities=3, dense=True)
    result = pesplib.solve(network.instance, time_limit=AMPLE, cores=1)
    assert result.status == "optimal"
    assert result.weighted_slack == result.lower_bound == pytest.approx(network.least())
    assert (result.times < network.periods).all()
    assert network.slacks(result.times[None])[0] == pytest.approx(result.weighted_slack)
    assert result.weighted_tension == pytest.approx(result.durations @ network.instance.weight)


def test_the_mip_reports_the_users_values(tmp_path):
    network, path = Network(4, activities=7), tmp_path / "net.parquet"
    write_instance(path, network.instance)
    said = pesp_json("mip", path, "-o", tmp_path / "pool.parquet", "--time-limit", AMPLE)
    assert said["mip"]["objective"] == said["mip"]["dual_bound"] == network.least() > 0


@pytest.mark.parametrize(("seed", "recipe"), [(1, "auto"), (3, "seed"), (27, "evolve")])
def test_a_conflict_is_minimal_in_the_users_activities(seed, recipe):
    network = Network(seed, feasible=False, activities=12)
    result = pesplib.solve(network.instance, time_limit=AMPLE, cores=1, recipe=recipe)
    assert result._pool.notes["conflict_irreducible"]
    rows = [network.rows[k - 1] for k in result.conflict]
    assert network.least(rows) == np.inf
    assert all(network.least(rows[:k] + rows[k + 1 :]) < np.inf for k in range(len(rows)))


@pytest.mark.parametrize("seed", range(6))
def test_certificates_and_stored_bounds_are_the_users(tmp_path, seed):
    network = Network(seed, pinned=seed == 3, activities=2, dense=True)
    path, proof, pool = (tmp_path / f"{name}.parquet" for name in ("net", "proof", "pool"))
    write_instance(path, network.instance)
    said = pesp_json("bound", path, "--certificate", proof, "-o", pool, "--time-limit", AMPLE)
    assert said["lower_bound"] == pesp_json("verify", path, proof)["lower_bound"] == network.least()
    assert pesp_json("select", path, pool, "-o", pool)["lower_bound"] == network.least()
    assert pq.read_table(pool)["weighted_slack"][0].as_py() == network.least()
    for file in (path, proof, pool):  # which earlier releases refuse
        assert pq.read_schema(file).metadata[b"pesplib.version"] == b"3"


@pytest.mark.parametrize("seed", range(4))
def test_a_shorter_period_bounds_from_below(monkeypatch, seed):
    network = Network(seed, pinned=seed % 2 == 0, activities=2, dense=True)
    folded, times = anchored(network.instance).expansion.folded(12), network.timetables()
    assert folded.period < network.instance.period
    values = network.slacks(times)
    for row, value in zip(times[values < np.inf][::5], values[values < np.inf][::5], strict=True):
        slack = folded.slack(np.append(row, 0))
        assert (slack <= folded.span).all() and folded.weigh(slack) <= value
    monkeypatch.setattr("pesplib.bounds.bound.CLOSABLE", 0)
    result = pesplib.solve(network.instance, recipe="bound", time_limit=AMPLE, cores=1)
    assert result.lower_bound == values.min()


def test_coprime_periods_do_not_decide_the_folding():
    events = {"id": [0, 1, 2], "period": [7, 20, 30]}
    path = Instance([0, 1], [1, 2], [0, 0], [419, 419], [100, 1], period=420, events=events)
    assert anchored(path).expansion.folded(420).period == 10


def test_the_copies_of_a_heavy_activity_hide_no_gap():
    events = {"id": [0, 1, 2], "period": [20, 30, 60]}
    path = Instance([0, 1], [1, 2], [0, 0], [59, 59], [1e8, 0.5], period=60, events=events)
    pool = Pool(path)
    pool.offer(np.array([0, 0, 1]), "given")
    pool.raise_bound(pool.instance.expansion.expanded_bound(0))
    assert (pool.status, pool.summary()["lower_bound"]) == ("feasible", 0)
    report = SimpleNamespace(status="optimal", bound=pool.lower_bound, tolerance=0)
    assert _safe(pool.instance, report, pool.best.weighted_slack) == pool.lower_bound


def test_durations_give_times_where_no_spanning_tree_does():
    events = {"id": [0, 1, 2], "period": [6, 10, 15]}
    ring = Instance([0, 1, 2], [1, 2, 0], [0] * 3, [30] * 3, period=30, events=events)
    for times in itertools.product([1], range(10), range(15)):
        durations = ring.slack(np.array(times))
        assert (ring.slack(times_from(ring, durations)) == durations).all()


def test_a_run_delivers_the_users_activities_and_times(tmp_path):
    said = pesp_json("solve", TWO_LINES, "--out", tmp_path, "--time-limit", AMPLE, "--cores", 1)
    # Red runs every 30 minutes, so the ring of 10 + 3 + 14 + 3 closes without slack.
    assert (said["status"], said["weighted_slack"], said["weighted_tension"]) == ("optimal", 0, 30)
    durations = (tmp_path / "solution.sol").read_text().splitlines()[1:]
    assert durations == ["1; 10", "2; 14", "3; 3", "4; 3"]
    for name in ("solution.sol", "solution.parquet", "departures.csv", "timpasslib/Timetable.csv"):
        assert pesp_json("verify", TWO_LINES, tmp_path / name)["weighted_tension"] == 30
    with (tmp_path / "timetable.csv").open(encoding="utf-8-sig") as file:
        assert all(int(row["time"]) < int(row["period"]) for row in csv.DictReader(file))
    assert "repeat after 30 or 60" in (tmp_path / "report.html").read_text()


def test_the_report_shows_every_repetition():
    result = pesplib.solve(TWO_LINES, time_limit=AMPLE)
    trips = result._problem.view(result._pool).trips_in(result.times)
    assert [trip.line for trip in trips] == ["Blue", "Red", "Red"]
    assert trips[2].calls[0].departure - trips[1].calls[0].departure == 30


def test_a_violation_names_the_activitys_own_period():
    (broken, _) = pesplib.verify(TWO_LINES, [0, 10, 50, 4])["violations"]
    assert (broken["activity"], broken["duration"]) == (3, 10) and "modulo 30" in broken["message"]


@pytest.mark.parametrize("name", ["a.parquet", "a.csv", "a.xlsx", "folder"])
def test_the_periods_survive_writing(tmp_path, name):
    instance = Network(0, pinned=True).instance
    write_instance(tmp_path / name, instance)
    assert pesplib.read(tmp_path / name).fingerprint == instance.fingerprint


def test_other_periods_make_another_instance():
    def ring(periods):
        events = {"id": [1, 2], "period": periods}
        return Instance([1, 2], [2, 1], [5, 5], [9, 9], period=60, events=events)

    assert len({ring(x).fingerprint for x in ([60, 60], [30, 60], [60, 30], [20, 60])}) == 4
    assert ring([30, None]).fingerprint == ring([30, 60]).fingerprint
    assert (ring([30, 30]).period, ring([30, 30]).event_periods) == (30, None)
    assert ring([40, None]).period == 120
    with pytest.raises(InputError, match="row 1 of the events: the period 0 is not positive"):
        ring([0, 60])
    with pytest.raises(LimitError, match="599, 600 have the least common multiple 359400"):
        ring([599, 600])


def test_an_expansion_beyond_the_limit_is_refused():
    events = {"id": [1, 2], "period": [293, 294]}
    many = Instance([1] * 30, [2] * 30, [0] * 30, [9] * 30, period=293 * 294, events=events)
    with pytest.raises(LimitError, match="repeat 2584260 times"):
        pesplib.solve(many)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("convert -o a.txt", "PESPlib's text has one period"),
        ("convert -o a --layout lintim", "LinTim data set"),
        ("convert -o a --layout timpasslib", "TimPassLib folder"),
        ("mip -o a.lp", "the model"),
        ("aggregate -o a.parquet", "'aggregate' needs one period"),
        ("geometry", "'geometry' needs one period"),
        ("solve --recipe merge", "'merge' needs one period"),
        ("info --period 30", "leave out --period"),
    ],
)
def test_what_cannot_hold_them_is_refused(tmp_path, line, words):
    command, *rest = line.split()
    assert words in pesp(command, TWO_LINES, *rest, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_passengers_are_not_routed_on_them(tmp_path):
    files = {
        "Activities.csv": "1; drive; 1; 2; 5; 5\n",
        "Events.csv": "event_id; type; stop_id; line_id; period\n"
        "1; departure; 1; 1; 30\n2; arrival; 2; 1; 60\n",
        "OD.csv": "1; 2; 10\n",
        "Config.csv": "period_length; 60\nean_change_penalty; 0\n",
    }
    with pytest.raises(InputError, match="cannot be routed"):
        pesplib.read(write_files(tmp_path, files))


def test_the_core_does_not_count_copies():
    tail, head = zip(*itertools.combinations(range(5), 2), strict=True)
    events = {"id": range(5), "period": [4, 6, 10, 15, 60]}
    complete = Instance(tail, head, [0] * 10, [60] * 10, period=60, events=events)
    assert anchored(complete).n_activities > 200
    assert core_cycles(anchored(complete), 10) == 6


def test_the_checker_confirms_the_optimum_of_toy_2(tmp_path):
    folder = shared("data/periods/toy_2")
    pesp("solve", folder, "--out", tmp_path, "--time-limit", AMPLE, "--cores", 1)
    summary = json.loads((tmp_path / "summary.json").read_text())
    checked = checkers.weighted_tension(folder, tmp_path / "timpasslib/Timetable.csv")
    assert checked == summary["weighted_tension"] == 16456
    assert summary["status"] == "optimal"
