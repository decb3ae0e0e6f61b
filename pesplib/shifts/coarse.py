"""A day with fewer places, for the search.

Most stops lie along a street on which the same trips call at each. One of them can stand for its
neighbours, as origin, destination and place to change, and a shift is worth nearly the same.
"""

import numpy as np
from scipy.sparse import csr_array

from pesplib.shifts.demand import Demand, Gathered, Tabled
from pesplib.shifts.places import Places
from pesplib.shifts.scan_kernels import LANES

# How far places may be apart, in parts of a trip's mean length, and the share of the trips at
# either that must call at both. The first of these that leaves few enough places is taken.
GRADES = ((0.06, 0.95), (0.1, 0.9), (0.14, 0.8), (0.18, 0.7))
NEGLIGIBLE = 0.003  # a share of the passengers
AT_ONCE = 256  # destinations whose demand is held in memory
MOST_PAIRS = 5e6  # of places that stay, for which the demand is put into a table


def coarsened(
    places: Places, demand: Demand, pattern: np.ndarray, most: float
) -> tuple[np.ndarray, Demand]:
    """The places that stay, if possible no more than `most`, and the demand between them."""
    if len(places) <= most:
        return np.arange(len(places)), demand
    shared = _shared_runs(places, pattern)
    order, length = np.lexsort((-_ways_out(places), -shared.diagonal())), places.mean_trip_length()
    stand_in = np.arange(len(places))
    for reach, alike in GRADES:
        if len(np.unique(stand_in)) > most:
            stand_in = _stand_ins(places, shared, order, reach * length, alike)
    kept, group = np.unique(stand_in, return_inverse=True)
    gather = csr_array((np.ones(len(group), np.float32), (group, np.arange(len(group)))))
    if (demand.layer.max() + 1) * len(kept) ** 2 > MOST_PAIRS:
        return kept, Gathered(demand, gather)
    layers = np.zeros((demand.layer.max() + 1, len(kept), len(kept)), np.float32)
    by_group = np.argsort(group, kind="stable")
    for goals in np.array_split(by_group, -(-len(group) // AT_ONCE)):
        own, starts = np.unique(group[goals], return_index=True)
        for layer, given in zip(layers, demand.towards(goals), strict=True):
            layer[:, own] += np.add.reduceat(gather @ given, starts, axis=1)
    _ride_on(layers, shared[kept][:, kept].toarray(), places.spot[kept])
    attraction = layers.sum(axis=(0, 1))
    odd = np.argsort(attraction)[: len(kept) % LANES]
    if attraction[odd].sum() < NEGLIGIBLE * attraction.sum():  # not worth a block of their own
        attraction[odd] = 0
    return kept, Tabled(layers, demand.hours, demand.layer, attraction)


def _shared_runs(places: Places, pattern: np.ndarray) -> csr_array:
    """For two places, the runs that call at both."""
    feed = places.feed
    calls = np.flatnonzero(places.repeats[feed.trip])
    at = places.of_stop[feed.stop[calls]], pattern[feed.trip[calls]]
    served = csr_array((np.ones(len(calls)), at), shape=(len(places), pattern.max() + 1))
    served.data[:] = 1
    return csr_array(served.multiply(np.bincount(pattern, places.repeats)) @ served.T)


def _ways_out(places: Places) -> np.ndarray:
    """Where ways part, passengers change to go back along the other, so such places stay."""
    feed = places.feed
    hops = np.flatnonzero((np.diff(feed.trip) == 0) & (places.repeats[feed.trip[1:]] > 0))
    start, end = places.of_stop[feed.stop[hops]], places.of_stop[feed.stop[hops + 1]]
    ways = np.unique(np.append(start << 32 | end, end << 32 | start))
    return np.bincount(ways >> 32, minlength=len(places))


def _stand_ins(
    places: Places, shared: csr_array, order: np.ndarray, reach: float, alike: float
) -> np.ndarray:
    runs, pairs = shared.diagonal(), shared.tocoo()
    near = abs(places.spot[pairs.row] - places.spot[pairs.col]) <= reach
    near &= pairs.data >= alike * (runs[pairs.row] + runs[pairs.col] - pairs.data)
    first = np.searchsorted(pairs.row[near], np.arange(len(places) + 1)).tolist()
    others, stand_in = pairs.col[near].tolist(), [-1] * len(places)
    for place in [*places.pulses, *order.tolist()]:
        if stand_in[place] < 0:
            for other in (place, *others[first[place] : first[place + 1]]):
                if stand_in[other] < 0:
                    stand_in[other] = place
    return np.array(stand_in)


def _ride_on(layers: np.ndarray, shared: np.ndarray, spot: np.ndarray) -> None:
    """Those who stay within a group go to and from the next one along the same trips instead."""
    each = np.arange(len(spot))
    apart = np.nan_to_num(abs(spot[:, None].astype(np.complex64) - spot.astype(np.complex64)))
    shared[each, each] = 0
    beside = np.argmax(shared - apart / (apart.max() + 1), axis=1)
    for layer in layers:
        within = layer[each, each] / 2
        np.add.at(layer, (each, beside), within)
        np.add.at(layer, (beside, each), within)
        layer[each, each] = 0
