import pytest
import yaml

from pesplib import InputError
from pesplib.settings import Settings, load
from tests.support import ROOT


def test_the_default_file_is_current():
    path = ROOT / "config" / "default.yaml"
    assert path.read_text().endswith(load.render(Settings())), "run python -m pesplib.settings"
    assert load.load(load.read_file(path)) == Settings()


def test_later_layers_win_and_text_is_converted():
    flags = load.assignments(["evolve.population=9", "concurrent.methods=mns,tns"])
    settings = load.load(
        {"seed": 1, "evolve": {"population": 5, "generations": 3}}, flags, {"seed": "2"}
    )
    assert (settings.seed, settings.evolve.population, settings.evolve.generations) == (2, 9, 3)
    assert settings.concurrent.methods == ("mns", "tns")
    assert load.load(yaml.safe_load(load.render(settings))) == settings
    assert load.load(load.differences(settings)) == settings


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"time_limt": 5}, "did you mean 'time_limit'"),
        ({"time_limit": 0}, "time_limit cannot be 0"),
        ({"time_limit": "nan"}, "time_limit cannot be"),
        ({"evolve": {"population": 1}}, "evolve.population cannot be 1"),
        ({"recipe": "best"}, "recipe cannot be 'best'"),
        ({"cores": 1.5}, "cores cannot be 1.5"),
    ],
)
def test_bad_settings_are_named(values, message):
    with pytest.raises(InputError, match=message):
        load.load(values)


@pytest.mark.parametrize("key", ["time_limit", "cores", "seed", "islands", "origin_wait"])
def test_a_number_is_judged_alike_with_and_without_pydantic(key):
    def outcome(values):
        try:
            value = getattr(load.load(values), key)
        except InputError as error:
            return str(error)
        return value, type(value)

    for value in ("0", "1", "2.5", "3.0", " 4", "-1", "1e3", "5000", "9" * 12, "nan", 2, 2.5, True):
        # A setting that is no number sends all of them through pydantic.
        assert outcome({key: value}) == outcome({key: value, "recipe": "merge"})
