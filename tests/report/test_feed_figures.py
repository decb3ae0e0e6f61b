"""What is said about feeds at the edges: few days, few passengers, no regular service."""

import json

from pesplib.api import problem_of
from pesplib.cli import readable
from pesplib.report import feed_days
from tests.gtfs.feeds import DATE, Maker, missed
from tests.gtfs.solving import solved
from tests.processes import pesp, pesp_json


def compared(old, new, tmp_path, pairs, *flags):
    rows = "".join(f"{origin},{destination},1\n" for origin, destination in pairs)
    (demand := tmp_path / "demand.csv").write_text(f"from,to,passengers\n{rows}")
    return pesp_json("compare", old, "today", new, "--date", DATE, "--demand", demand, *flags)


def test_a_routes_vehicles_are_those_that_it_needs_on_its_own(tmp_path):
    maker = Maker()
    for stops, first in (("AB", 0), ("BA", 50)):  # round in two hours
        maker.line("long", stops, first, [45], every=30)
    maker.line("short", "BCB", 0, [10, 10])
    path = maker.save(tmp_path / "feed.zip")
    rows = pesp_json("compare", path, "today", path)["shifts"]
    found = {row["line"]: (row["vehicles_before"], row["vehicles"]) for row in rows}
    assert found == {"long": (4, 4), "short": (1, 1)}


def test_a_feed_without_regular_service_keeps_the_keys_of_that(tmp_path):
    maker = Maker()
    maker.trip("once", "ABC", 500, [5, 5])
    path, out = maker.save(tmp_path / "feed.zip"), tmp_path / "out"
    done = pesp("solve", path, "--out", out, "--cores", 1, "--set", "feed.sweeps=1")
    assert "None" not in done.stdout
    summary = json.loads((out / "summary.json").read_text())
    for found in (summary, pesp_json("compare", path, "today", out)):
        assert found["time_per_passenger"] is found["travel_time"] is found["direct_share"] is None


def test_passengers_who_are_left_out_are_named_and_their_day_does_not_count(tmp_path, caplog):
    maker = missed()
    maker.service("sat", "0000010")
    maker.line("market", "EF", 0, [5], service="sat")
    path = maker.save(tmp_path / "feed.zip")
    summary = compared(path, path, tmp_path, ("AD", "AD", "AA", "AF"), "--from", "07:00")
    assert "25 % of the demand is left out, such as from 'A' to 'F': no trip calls" in caplog.text
    assert "25 % of the demand is left out, such as from 'A' to 'A': both stops" in caplog.text
    assert summary["mean_journey_time_all_days"] == summary["mean_journey_time"]
    assert "\n    all other hours " in "\n".join(readable.lines(summary))


def test_the_numbers_of_days_on_the_page_add_up(tmp_path):
    maker = missed()
    for name, days in (("mon", "1000000"), ("tue", "0100000"), ("wed", "0010000")):
        maker.service(name, days)
        maker.trip("extra", "AB", 600, [10], service=name)
    problem = problem_of(maker.save(tmp_path / "feed.zip"))
    assessment = problem.assessment(problem.today)
    others = sum(day.days for day in assessment.by_day[1:])
    row = feed_days.days(assessment).partition("Others, below")[2].partition("</tr>")[0]
    assert f">{others}<" in row


def test_a_loop_is_not_said_to_lead_to_its_start(tmp_path):
    maker = Maker()
    maker.line("bus", "AB", 10, [10])
    maker.line("ring", "BCDB", 15, [10, 10, 10])
    old, new, _ = solved(maker, tmp_path, ["AD"], frozen=["bus"])
    summary = compared(old, new, tmp_path, ["AD"])
    assert summary["best_changes"][0]["change"].startswith("route ring loop from B, Mon-Fri")


def test_the_changes_of_two_seasons_are_told_apart(tmp_path):
    maker = missed()
    maker.service("june", "1111100")
    may, june = maker.tables["calendar"]
    may["end_date"], june["start_date"] = "20260531", "20260601"
    maker.line("bus", "AB", 10, [10], service="june")
    maker.line("train", "BCD", 15, [10, 10], service="june")
    old, new, _ = solved(maker, tmp_path, ["AD"], frozen=["bus"])
    changes = compared(old, new, tmp_path, ["AD"])["best_changes"]
    assert {own["change"].split(", ")[1] for own in changes} == {
        "Mon-Fri 2026-05-01 to 2026-05-29",
        "Mon-Fri 2026-06-01 to 2026-06-30",
    }


def test_durations_of_another_network_are_refused_with_a_remedy(tmp_path):
    (durations := tmp_path / "solution.sol").write_text("1; 10\n")
    done = pesp("verify", missed().save(tmp_path / "feed.zip"), durations, status=2)
    assert "activities depend on --date, --from and the settings" in done.stderr
