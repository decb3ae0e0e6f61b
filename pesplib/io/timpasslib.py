"""TimPassLib folders: a network in LinTim's rows, with demand in place of weights."""

import logging
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io.folders import find
from pesplib.io.instance_columns import refuse_pins
from pesplib.io.lintim_config import Config, read_config, stated_periods
from pesplib.io.lintim_rows import ACTIVITY_HEAD, ACTIVITY_ORDER, network_columns, read_network
from pesplib.io.periods import choose_period
from pesplib.model.instance import (
    Demand,
    Instance,
)
from pesplib.tables import delimited, finding, workbook

log = logging.getLogger(__name__)

_TIMPASSLIB_EVENTS = ("id", "type", "station", "line", "direction", "repetition")
_DEMAND = {
    "origin": "origin from leftstopid",
    "destination": "destination to rightstopid",
    "passengers": "customers passengers demand",
}


def read_instance(file: Path, period: int | None, events: Path | None) -> Instance:
    """The folder of this activities file, with its demand and with all weights zero."""
    folder = file.parent
    config = read_config(find(folder, "Config.csv"))
    period = choose_period(
        folder, stated_periods(config), period, "or set period_length in Config.csv"
    )
    events, name = events or _needed(folder, "Events.csv"), folder.resolve().name
    instance = read_network(file, events, ACTIVITY_ORDER[:6], _TIMPASSLIB_EVENTS, name, period)
    instance.weight = np.zeros(instance.n_activities)
    instance.demand = _read_demand(_needed(folder, "OD.csv"), _change_penalty(folder, config))
    return instance


def write_instance(folder: Path, instance: Instance) -> None:
    if (demand := instance.demand) is None:
        raise InputError(
            f"cannot write {folder} as TimPassLib: '{instance.name}' has weights and no demand "
            "between stations; write a LinTim data set"
        )
    refuse_pins(folder, instance, "a TimPassLib folder")
    activities, events = network_columns(instance)
    head = "# event_id; type; stop_id; line_id; line_direction; line_freq_repetition"
    delimited.write_semicolons(folder / "Events.csv", head, *events)
    delimited.write_semicolons(folder / "Activities.csv", ACTIVITY_HEAD, *activities)
    journeys = (demand.origin, demand.destination, demand.passengers)
    delimited.write_semicolons(folder / "OD.csv", "# origin; destination; customers", *journeys)
    penalty = workbook.spell_number(float(demand.change_penalty))
    head = f"# config_key; value\nperiod_length; {instance.period}\nean_change_penalty; {penalty}"
    delimited.write_semicolons(folder / "Config.csv", head)


def _needed(folder: Path, name: str) -> Path:
    if path := find(folder, name):
        return path
    raise InputError(f"{folder}: a TimPassLib folder needs the file {name}; add it")


def _change_penalty(folder: Path, config: Config) -> float:
    if "ean_change_penalty" not in config:
        log.warning("%s: Config.csv sets no ean_change_penalty, so changes cost no extra", folder)
        return 0.0
    value, place = config["ean_change_penalty"]
    try:
        if 0 <= (penalty := float(value.replace(",", "."))) <= limits.MAX_BOUND:
            return penalty
    except ValueError:
        pass
    raise InputError(f"{place}: the change penalty '{value}' is not a number from 0 up; correct it")


def _read_demand(path: Path, change_penalty: float) -> Demand:
    table = finding.read_table(path, _DEMAND)
    layout = table.laid_out(tuple(_DEMAND), _DEMAND, 3)
    passengers = table.numbers(layout["passengers"], "number of passengers")
    for row in np.flatnonzero((passengers < 0) | (passengers > limits.MAX_WEIGHT))[:1]:
        table.refuse(row, f"{passengers[row]:g} cannot be a number of passengers; correct it")
    origin, destination = (table.texts(layout[key]) for key in ("origin", "destination"))
    return Demand(origin, destination, passengers, change_penalty)
