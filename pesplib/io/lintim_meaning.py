"""The settings of LinTim that change the problem: each is honoured, or refused by name."""

import logging
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.io.folders import find
from pesplib.io.lintim_config import Config
from pesplib.model import pins, trips
from pesplib.model.columns import EVENT_COLUMNS
from pesplib.model.instance import Instance, first_repeat, positions
from pesplib.model.values import first_marked
from pesplib.tables import finding

log = logging.getLogger(__name__)

# Under these models, activities of one type count modulo T / lcm of their lines' frequencies.
LCM_MODELS = {"change": "LCM_SIMPLIFICATION", "headway": "LCM_REPRESENTATION"}
_SIMPLEX_MODELS = ("network_simplex", "ns_improve", "con_ns", "csp_ns", "rptts_ns", "ns_cb", "")
_SHORTCUTS = {  # of LinTim's own methods, with their defaults
    "tim_passenger_threshold": ("1", "1.0"),
    "tim_pesp_cb_passenger_cut": ("0", "0.0"),
    "tim_fix_old_modulo": ("false",),
    "tim_use_old_solution": ("false",),
}
_LINES = {"line": "line lineid", "order": "edgeorder", "edge": "edgeid", "frequency": "frequency"}
KEYS = {
    "period_length",
    "time_units_per_minute",
    "tim_concept",
    "tim_respect_fixed_times",
    "filename_tim_fixed_times",
    "default_lines_file",
    "ean_model_change",
    "ean_model_headway",
    *_SHORTCUTS,
}


def require_periodic(config: Config) -> None:
    if config.text("tim_concept", "periodic").lower() != "periodic":
        config.refuse("tim_concept", "only 'periodic' is solved here, so set it to that")


def apply(config: Config, root: Path, instance: Instance) -> None:
    """Give an instance what the settings add to its files."""
    instance.units_per_minute = config.whole("time_units_per_minute") or instance.units_per_minute
    for kind in LCM_MODELS:
        _apply_model(config, root, instance, kind)
    if config.text("tim_model").lower() in _SIMPLEX_MODELS:
        headways = trips.of_type(instance, ("headway",)).any()
        if headways and not config.flag("tim_nws_headways", True):
            config.refuse(
                "tim_nws_headways",
                "all activities count here, so set it to true or remove the headways",
            )
        if config.flag("tim_nws_use_robustness"):
            config.refuse(
                "tim_nws_use_robustness",
                "the objective here is the slack alone, so set it to false",
            )
    for key, defaults in _SHORTCUTS.items():
        if config.text(key, defaults[0]).lower() not in defaults:
            log.warning("%s; it steers LinTim's own methods, and is not used", config.quote(key))
    file = locate(config, root, "filename_tim_fixed_times")
    if config.flag("tim_respect_fixed_times"):
        if file is None:
            wanted = config.file("filename_tim_fixed_times")
            config.refuse("tim_respect_fixed_times", f"add the file {wanted}, or set it to false")
        _pin(instance, file)
    elif file is not None:
        log.warning("%s is not used, since tim_respect_fixed_times is not true", file)


def locate(config: Config, root: Path, key: str) -> Path | None:
    """The file that a setting names; a data set may also have all its files in one folder."""
    found = find(root, *config.file(key).parts) or find(root, config.file(key).name)
    return found if found and found.is_file() else None


def _apply_model(config: Config, root: Path, instance: Instance, kind: str) -> None:
    # LinTim builds a network by the second key, and then records that under the first.
    state, target = f"ean_model_{kind}", f"ean_construction_target_model_{kind}"
    rows = np.flatnonzero(trips.of_type(instance, (kind,)))
    said = [key for key in (state, target) if config.text(key).upper() == LCM_MODELS[kind]]
    if not said or not len(rows):
        return
    if said[0] == target and state in config:
        log.warning(
            "%s, but the network is read as %s says: '%s'",
            config.quote(target),
            state,
            config.text(state),
        )
        return
    if instance.event_periods is not None:
        config.refuse(said[0], "the events have a column 'period' too, so keep one of the two")
    ends = np.stack([instance.tail[rows], instance.head[rows]])
    modulus = instance.period // np.lcm(*_frequencies(config, root, instance, said[0], ends))
    shorter = modulus < instance.period
    if not shorter.any():
        return
    rows, modulus = rows[shorter], modulus[shorter]
    if instance.activity_periods is None:
        instance.activity_periods = np.full(instance.n_activities, instance.period)
    instance.activity_periods[rows] = modulus
    if kind == "headway":  # LinTim keeps the lower bound's distance on both sides
        upper = np.minimum(instance.upper[rows], modulus - instance.lower[rows])
        if (k := first_marked(upper < instance.lower[rows])) is not None:
            config.refuse(
                said[0],
                f"the headway {instance.activity_ids[rows[k]]} then counts modulo {modulus[k]}, "
                f"which leaves no room for {instance.lower[rows[k]]} on both sides; shorten it, or "
                "change the frequency of one of its lines",
            )
        instance.upper[rows] = upper


def _frequencies(
    config: Config, root: Path, instance: Instance, key: str, events: np.ndarray
) -> np.ndarray:
    """Those of the events' lines, in the shape of `events`. The setting `key` needs them."""
    path, line = locate(config, root, "default_lines_file"), instance.event_labels.get("line")
    if path is None or line is None:
        lacking = "the events' lines" if path else f"the file {config.file('default_lines_file')}"
        config.refuse(key, f"it needs the lines' frequencies, so add {lacking}")
    table = finding.read_table(path, _LINES, needed="a line concept")
    layout = table.laid_out(tuple(_LINES), _LINES, ("line", "frequency"), 4)
    names, stated = table.texts(layout["line"]), table.integers(layout["frequency"], "frequency")
    frequency = dict(zip(names.tolist(), stated.tolist(), strict=True))
    table.refuse_first(
        stated != [frequency[name] for name in names],
        lambda row: f"the line {names[row]} has another frequency further down; make them agree",
    )
    for name in dict.fromkeys(line[events].ravel()):
        if frequency.get(name, 0) < 1:
            config.refuse(key, f"the line {name} has events and no frequency, so add it to {path}")
        if instance.period % frequency[name]:
            config.refuse(
                key,
                f"the frequency {frequency[name]} of the line {name} does not divide the period "
                f"{instance.period}, so use a finer time unit",
            )
    return np.array([[frequency[name] for name in line[side]] for side in events])


def _pin(instance: Instance, path: Path) -> None:
    needed = "rows `event-id; lower-bound; upper-bound`"
    table = finding.read_tables(path, EVENT_COLUMNS, needed=needed)[0]
    if not table and all(note.startswith("#") for note in table.notes):  # nothing is fixed
        return
    order = ("id", "time") if table.sound().width == 2 else ("id", "earliest", "latest")
    layout = table.named(EVENT_COLUMNS)
    if not {"id", "fixed_time"} <= layout.keys():
        layout = table.laid_out(order, EVENT_COLUMNS, order, len(order))
    layout = {"fixed_time" if key == "time" else key: k for key, k in layout.items()}
    times = {key: layout[key] for key in ("fixed_time", "earliest", "latest") if key in layout}
    table.list_unused([layout["id"], *times.values()])
    ids = table.ids(layout["id"])
    events = positions(instance.event_ids, ids)
    table.refuse_first(
        events < 0, lambda row: f"there is no event {ids[row]}; is this file for another network?"
    )
    if (repeat := first_repeat(ids)) is not None:
        table.refuse(repeat, f"duplicate event {ids[repeat]}; list each event once")
    if instance.pins is not None:
        raise InputError(f"{path}: the events' table pins times too; keep them in one place")
    found = pins.from_columns(
        {key: table.numbers(k, "time", gaps=True) for key, k in times.items()}, table.place
    )
    instance.pins = found and found.moved(events)
    _warn_of_overruled(instance, path)


def _warn_of_overruled(instance: Instance, path: Path) -> None:
    if (pinned := instance.pins) is None:
        return
    times, fixed = np.zeros(instance.n_events, np.int64), np.zeros(instance.n_events, bool)
    times[pinned.events], fixed[pinned.events] = pinned.earliest, pinned.earliest == pinned.latest
    broken = fixed[instance.tail] & fixed[instance.head] & (instance.slack(times) > instance.span)
    if broken.any():
        log.warning(
            "%s: these times break %d activities, first the activity %s. LinTim would change "
            "their bounds; here they hold, so widen them",
            path,
            broken.sum(),
            instance.activity_ids[broken][0],
        )
