from collections import defaultdict
from html.parser import HTMLParser

import pesplib
from pesplib.lineplan.generator import generate
from pesplib.settings.generate import GenerateSettings
from tests.processes import pesp

HOSTILE = '<script>alert("&")</script>'


class Page(HTMLParser):
    def __init__(self, result, folder):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.within, self.section = defaultdict(list), None
        result.write(folder / "report.html")
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.section = dict(attributes).get("id") if tag == "section" else self.section
        self.within[self.section].append(tag)
        self.links += [value for key, value in attributes if key in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_each_line_has_a_diagram_and_each_station_a_table(tmp_path):
    instance = generate(GenerateSettings(), 0)
    page = Page(pesplib.solve(instance, recipe="seed"), tmp_path)
    lines, stations = (set(instance.event_labels[key]) for key in ("line", "station"))
    assert page.within["lines"].count("svg") == len(lines)
    assert page.within["stations"].count("table") == len(stations)
    assert "svg" in page.within["clocks"] and "change" not in page.within
    assert all(name in page.text for name in stations)
    assert all(link.startswith("#") for link in page.links)


def test_names_stay_text(tmp_path):
    instance = generate(GenerateSettings(), 0)
    instance.name = HOSTILE
    for key in ("name", "station", "line", "direction"):
        instance.event_labels[key] = HOSTILE + instance.event_labels[key]
    instance.activity_types[0] = HOSTILE
    start = pesplib.solve(instance, recipe="seed", seed=1)
    page = Page(pesplib.solve(instance, recipe="seed", start=start), tmp_path)
    assert page.tags.count("script") == 1 and HOSTILE in page.text and "change" in page.within


def test_a_conflict_is_shown_in_the_users_names(tmp_path):
    instance = pesplib.Instance([HOSTILE, "b"], ["b", HOSTILE], [1, 1], [2, 2], period=10)
    page = Page(pesplib.solve(instance), tmp_path)
    assert "infeasible" in page.text and HOSTILE in page.text and "script" not in page.tags


def test_the_stage_marks_inferred_lines(network_file, tmp_path):
    pesp("seed", network_file, "-o", tmp_path / "plan.sol")
    pesp("report", network_file, tmp_path / "plan.sol", "-o", tmp_path / "page.html")
    assert "inferred" in (tmp_path / "page.html").read_text(encoding="utf-8")
