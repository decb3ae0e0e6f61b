"""What each of a few changes gains."""

from collections.abc import Sequence

from pesplib.lineplan.moved import Gain
from pesplib.report.markup import Html, Row, note, section, table

LEAD = (
    "Minutes off today's mean journey: if only this one had moved, and by its move once the others "
    "have. They connect with each other, so the gains do not add up. Moving only some of them may "
    "break a rule."
)


def own_gains(gains: Sequence[Gain], line_word: str) -> Html:
    rows = [Row([x.line, f"{x.alone:.2f}", f"{x.in_company:.2f}"], [x.line]) for x in gains]
    content = [note(LEAD), table([line_word, "Alone", "With the others"], rows, "lrr")]
    return section(
        "What each change gains", *content if rows else [note("None moves.")], id="moved"
    )
