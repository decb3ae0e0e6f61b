"""TimPassLib folders: a network in LinTim's rows, with demand in place of weights."""

import logging
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io import lintim_meaning, lintim_rows
from pesplib.io.folders import Written, find, table_called
from pesplib.io.instance_columns import ORDERED_COLUMNS, refuse_periods, refuse_pins
from pesplib.io.lintim_config import Config
from pesplib.io.lintim_rows import ACTIVITY_HEAD, ACTIVITY_ORDER
from pesplib.io.periods import Period
from pesplib.model import frames
from pesplib.model.demand import Demand
from pesplib.model.instance import Instance
from pesplib.tables import delimited, finding, workbook

log = logging.getLogger(__name__)

_EVENT_ORDER = ("id", "type", "station", "line", "direction", "repetition")
_DEMAND = {
    "origin": "origin from leftstopid",
    "destination": "destination to rightstopid",
    "passengers": "customers passengers demand",
}
_KEYS = {
    "config_key",
    "setting-name",
    "key",
    "ptn_name",
    "ean_change_penalty",
    *lintim_meaning.KEYS,
}


def read_config(folder: Path) -> Config:
    """The folder's Config.csv, with a warning for the settings that mean nothing here."""
    config = Config(path := find(folder, "Config.csv"))
    lintim_meaning.require_periodic(config)
    if config.flag("use_buffered_activities"):
        config.refuse(
            "use_buffered_activities", "put the buffered activities in their place, and remove it"
        )
    frames.list_unused(str(path), [key for key in config if key not in _KEYS], "setting")
    return config


def read_instance(file: Path, config: Config, period: Period, events: Path | None) -> Instance:
    """The folder of this file. With demand, all weights are zero until passengers are routed."""
    folder, table = file.parent, lintim_rows.activities_table(file)
    demand = table_called("OD", folder)
    required = ACTIVITY_ORDER[1 if demand else 2 : 6]
    layout = table.laid_out(ACTIVITY_ORDER, ORDERED_COLUMNS, required, 6)
    events = events or table_called("Events", folder)
    if not demand and "weight" not in layout:
        raise InputError(
            f"{folder}: a TimPassLib folder needs the file OD.csv, or a column 'weight' in "
            f"{file.name}; add one"
        )
    if demand and not events:
        raise InputError(f"{folder}: a TimPassLib folder needs the file Events.csv; add it")
    name = folder.resolve().name
    instance = lintim_rows.read_network(
        table, layout, events, _EVENT_ORDER, period, name, not demand
    )
    if demand:
        if "weight" in layout and instance.weight.any():
            log.warning(
                "%s: the weights under '%s' are replaced by the passengers of %s, who are routed "
                "here; to keep the weights, move that file away",
                file,
                table.title(layout["weight"]),
                demand.name,
            )
        _check_types(file, instance)
        instance.weight = np.zeros(instance.n_activities)
        instance.demand = _read_demand(demand, _change_penalty(folder, config))
    return instance


def write_instance(folder: Path, instance: Instance) -> None:
    refuse_periods(folder, instance, "a TimPassLib folder with demand")
    if (demand := instance.demand) is None:
        raise InputError(
            f"cannot write {folder} as TimPassLib: '{instance.name}' has weights and no demand "
            "between stations; write a LinTim data set"
        )
    refuse_pins(folder, instance, "a TimPassLib folder")
    if demand.walks or demand.origin_wait:
        raise InputError(
            f"cannot write {folder} as TimPassLib: that format has no "
            + (
                "walks to and from stations; write Parquet"
                if demand.walks
                else "wait at the origin; add --origin-wait 0"
            )
        )
    demand = demand.listed()
    activities, events = lintim_rows.network_columns(instance)
    everywhere = np.concatenate([events["station"], demand.origin, demand.destination])
    events["station"], *pairs = np.split(
        lintim_rows.numbered(everywhere, "stations"),
        [instance.n_events, instance.n_events + len(demand.origin)],
    )
    settings = {
        "period_length": instance.period,
        "ean_change_penalty": workbook.spell_number(float(demand.change_penalty)),
    }
    if instance.units_per_minute:
        settings["time_units_per_minute"] = instance.units_per_minute
    lines = ["# config_key; value", *(f"{key}; {value}" for key, value in settings.items())]
    head = "# event_id; type; stop_id; line_id; line_direction; line_freq_repetition"
    with Written(folder) as written:
        write, claim = delimited.write_semicolons, written.claim
        write(claim("Events.csv"), head, *events.values())
        write(claim("Activities.csv"), ACTIVITY_HEAD, *activities)
        write(claim("OD.csv"), "# origin; destination; customers", *pairs, demand.passengers)
        write(claim("Config.csv"), "\n".join(lines))


def _check_types(file: Path, instance: Instance) -> None:
    kinds = () if instance.activity_types is None else dict.fromkeys(instance.activity_types)
    if unknown := [f"'{kind}'" for kind in kinds if kind not in lintim_rows.TYPES]:
        log.warning(
            "%s: passengers use only drive, wait and change activities, and so none of the type %s",
            file,
            ", ".join(unknown[:20]),
        )


def _change_penalty(folder: Path, config: Config) -> float:
    if "ean_change_penalty" not in config:
        log.warning("%s: Config.csv sets no ean_change_penalty, so changes cost no extra", folder)
        return 0.0
    return config.number("ean_change_penalty")


def _read_demand(path: Path, change_penalty: float) -> Demand:
    table = finding.read_table(path, _DEMAND, needed="rows `origin; destination; customers`")
    table.point = True
    layout = table.laid_out(tuple(_DEMAND), _DEMAND, _DEMAND, 3)
    table.list_unused(layout.values())
    passengers = table.numbers(layout["passengers"], "number of passengers")
    table.refuse_first(
        (passengers < 0) | (passengers > limits.MAX_WEIGHT),
        lambda row: f"{passengers[row]:g} cannot be a number of passengers; correct it",
    )
    origin, destination = (table.texts(layout[key]) for key in ("origin", "destination"))
    return Demand(origin, destination, passengers, change_penalty)
