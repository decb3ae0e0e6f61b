"""What both searches hand to `move_kernels.propose`."""

import numpy as np

from pesplib.shifts.board import Board
from pesplib.shifts.move_kernels import AMOUNTS, Proposals
from pesplib.shifts.price_kernels import Groups

USUALLY_PUSHED = 3.0  # runs; a group may push n times as many with the chance 1 / n


def room_for(board: Board, groups: int, movers: int) -> Proposals:
    """For so many groups, with so many series in all."""
    count = board.series.count + 1
    return Proposals(
        groups=Groups(
            first=np.zeros(groups + 1, np.int64),
            movers=np.empty(movers, np.int64),
            tries=np.empty(groups, np.int64),
            amounts=np.zeros((groups, AMOUNTS), np.int64),
        ),
        tolls=np.zeros((groups, AMOUNTS)),
        key=np.empty(groups, np.int64),
        inside=np.zeros(count, bool),
        moved=np.empty(count, np.int32),
        growth=np.empty(len(board.days.kinds), np.int64),
    )


def first_groups(room: Proposals, count: int) -> Groups:
    first, movers, tries, amounts = room.groups
    return Groups(first[: count + 1], movers, tries[:count], amounts[:count])
