"""The page's sections on a feed's days: before and after, and who loses."""

from collections.abc import Callable, Iterable, Sequence

from pesplib.report import words
from pesplib.report.changes import SHOWN, signed
from pesplib.report.markup import Html, Row, fold, join, note, number, section, table, tag
from pesplib.shifts.figures import Assessment, Compared, DayFigures, PlaceFigures

FINDABLE_PLACES = 400  # at either end of the ranking
DAYS_END = (
    "Those who turn up after their last journey give up. So a later last trip counts as a gain in "
    "the evening even if it makes no connection, which holds only if people do travel that late."
)
NOTICED = 0.005  # minutes; less would show as no change


def days(assessment: Assessment) -> Html:
    """A row for each kind of day, and under it a table of its parts."""
    main, others = _main_and_others(assessment)
    rows = list(map(_row, main))
    if others:  # so that the numbers of days add up
        rows.append(("Others, below", "", number(sum(day.days for day in others)), *[""] * 6))
    if len(assessment.by_day) > 1:
        total = number(sum(day.days for day in assessment.by_day))
        rows.append((tag("b", "All days"), "", total, *_journey(assessment.journey), "", "", ""))
    lead = "The mean journey in minutes. A kind of day is the dates on which the same trips run."
    content = [note(lead), _overview(rows), _parts(main, is_open=True), note(DAYS_END)]
    if others:
        content.append(_more(others, [_overview(map(_row, others)), _parts(others, is_open=False)]))
    return section("Before and after", *content, id="days")


def losers(assessment: Assessment) -> Html:
    """For each kind of day, the pairs of places that lose most."""
    main, others = _main_and_others(assessment)
    lead = (
        "The pairs of places that lose most, by minutes times passengers. A share is of the day's "
        "passengers."
    )
    content = [_losers(day, is_open=day is main[0]) for day in main]
    if others:
        content.append(_more(others, [_losers(day, is_open=False) for day in others]))
    return section("Who loses", note(lead), *content, id="losers")


def places(day: DayFigures) -> list[Html]:
    def saved(place: PlaceFigures) -> float:
        return place.journey.before - place.journey.after

    ranked = sorted(day.places, key=lambda place: -saved(place) * place.share)
    gaining = [place for place in ranked if saved(place) > NOTICED]
    losing = [place for place in reversed(ranked) if saved(place) < -NOTICED]
    if not gaining and not losing:
        return []
    lead = (
        f"The mean journey from each place on {day.date} in minutes, ranked by the difference "
        "times its share of the passengers."
    )
    halves = tag(
        "div", _ranking("Gain most", gaining), _ranking("Lose most", losing), class_="pair"
    )
    return [section("Places that gain and lose", note(lead), halves, id="places")]


def share(value: float) -> str:
    """With two digits that matter, however small it is."""
    if 0 < value < 1e-5:
        return "< 0.001 %"
    return words.percent(value) if value >= 0.01 else f"{100 * value:.2g} %"


def _ranking(title: str, ranked: Sequence[PlaceFigures]) -> Html:
    rows = [
        Row((place.name, share(place.share), *_minutes(place.journey)), [place.name], k >= SHOWN)
        for k, place in enumerate(ranked[:FINDABLE_PLACES])
    ]
    header = ("Place", "Share", "Before", "After", "Change")
    listing = table(header, rows, "lrrrr") if rows else note("None.")
    return tag("div", tag("h3", title), listing, class_="half")


def _main_and_others(assessment: Assessment) -> tuple[list[DayFigures], list[DayFigures]]:
    by_day = assessment.by_day
    main = words.main_days([day.date for day in by_day])
    return [by_day[k] for k in main], [day for k, day in enumerate(by_day) if k not in main]


def _more(others: list[DayFigures], content: list[Html]) -> Html:
    title = f"{words.counted(len(others), 'more kind')} of day"
    return fold(
        title, words.counted(sum(day.days for day in others), "day"), content, [title], False
    )


def _overview(rows: Iterable[Sequence[str]]) -> Html:
    header = ("Days", "Such as", "Number", "Before", "After", "Change", "If on time", "Who lose")
    return table((*header, "Vehicles"), rows, "llrrrrrrr")


def _row(day: DayFigures) -> Sequence[str]:
    return (
        day.name,
        day.date,
        number(day.days),
        *_journey(day.journey),
        _relative(day.on_time),
        words.percent(day.losers),
        _count(day.vehicles),
    )


def _parts(listed: list[DayFigures], is_open: bool) -> Html:
    folds = [fold(day.name, _about(day), [_day(day)], [day.name], is_open) for day in listed]
    return tag("div", tag("h3", "By part of the day"), tag("div", *folds, class_="folds"))


def _losers(day: DayFigures, is_open: bool) -> Html:
    rows = [
        Row(
            (pair.origin, pair.destination, share(pair.share), *_minutes(pair.journey)),
            [pair.origin, pair.destination],
        )
        for pair in day.worst_pairs
    ]
    header = ("From", "To", "Share", "Before", "After", "Change")
    listing = table(header, rows, "llrrrr") if rows else note("No pair of places loses.")
    remark = (
        f"{day.date}: {words.percent(day.losers)} lose and {words.percent(day.winners)} win; "
        f"for {share(day.last_journey_lost)} the last journey leaves over 15 minutes earlier"
    )
    names = [day.name, *(name for row in rows for name in row.names)]
    return fold(day.name, remark, [listing], names, is_open)


def _about(day: DayFigures) -> str:
    about = f"{day.date}: {number(day.trips_moved)} of {words.counted(day.trips, 'trip')} moved"
    return f"{about}; a sample of the destinations stands for all" if day.sampled else about


def _day(day: DayFigures) -> Html:
    rows: list[Sequence[str]] = [("Mean journey, with delays", *_journey(day.journey))]
    for name, own in day.parts.items():
        rows.append((tag("span", words.part_of_day(name), class_="inset"), *_journey(own)))
    rows += [
        ("Without the gain from later last journeys", *_journey(day.served)),
        ("If all vehicles are on time", *_journey(day.on_time)),
        ("Vehicles", *_absolute(day.vehicles, number)),
        ("Hours of service", *_absolute(day.hours_of_service, "{:.1f}".format)),
    ]
    return table(("", "Before", "After", "Change"), rows, "lrrr")


def _journey(figure: Compared) -> tuple[str, str, Html]:
    return f"{figure.before:.2f}", f"{figure.after:.2f}", _relative(figure)


def _relative(figure: Compared) -> Html:
    return signed(-figure.gain, "{:.2f} %".format, good=-1)


def _minutes(figure: Compared) -> tuple[str, str, Html]:
    return _absolute(figure, words.precision(figure.before, figure.after))


def _absolute(figure: Compared, spell: Callable[[float], str]) -> tuple[str, str, Html]:
    return (
        spell(figure.before),
        spell(figure.after),
        signed(figure.after - figure.before, spell, -1),
    )


def _count(figure: Compared) -> Html:
    if figure.before == figure.after:
        return join([number(figure.after)])
    style = "gain" if figure.after < figure.before else "loss"
    return join([number(figure.before), " → ", tag("span", number(figure.after), class_=style)])
