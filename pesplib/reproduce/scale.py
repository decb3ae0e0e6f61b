"""A scale: the instances, grids and time limits of all experiments. The files say what each is."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from pesplib import bundle
from pesplib.errors import InputError
from pesplib.settings import load
from pesplib.settings.schemes import Inner, ScenarioName, Setup

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][\w.-]*$")]
Names = Annotated[list[Name], Field(min_length=1)]
Seconds = Annotated[float, Field(gt=0, le=1e8)]
Count = Annotated[int, Field(ge=1)]
Percent = Annotated[int, Field(ge=0, le=100)]
TnsSetting = Annotated[str, Field(pattern=r"^(all|side)-s[1-4]-q[0-9]+(\.[0-9]+)?$")]
ENGINES = {"paper": "the paper's engines", "ours": "our inner solver"}


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Timed(_Section):
    ours_share: Annotated[float, Field(ge=0.01, le=1)] = 1.0


class Aggregation(Timed):
    described: Names
    example: Name
    ignored: Annotated[dict[Percent, Seconds], Field(min_length=1)]
    without_odijk: list[Percent] = []
    instances: Names
    seconds: Seconds

    @model_validator(mode="after")
    def _among_the_shares(self) -> Self:
        if stray := set(self.without_odijk) - set(self.ignored):
            raise ValueError(f"without_odijk has {min(stray)}, which `ignored` lacks")
        return self


class Merging(Timed):
    instances: Names
    size: Annotated[int, Field(ge=2, le=64)]
    search_seconds: Seconds
    search_sweeps: Count | None = None
    descent_seconds: Seconds = 30
    patience_seconds: Seconds = 8
    basis_seconds: Seconds
    scenarios: Annotated[list[ScenarioName], Field(min_length=1)]
    starts: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]
    setups: Annotated[list[Setup], Field(min_length=1)]
    ours_setups: list[Setup] = []
    first_seconds: Seconds
    bound_seconds: Seconds
    proof_seconds: Seconds | None = None
    second_seconds: Seconds


class Tns(Timed):
    instances: Names
    settings: list[TnsSetting] = Field(
        [
            f"{explore}-s{sorting}-q{factor}"
            for explore in ("all", "side")
            for sorting in range(1, 5)
            for factor in ("0.001", "1")
        ],
        min_length=1,
    )
    both_settings: list[TnsSetting] = []
    warm_seconds: Seconds
    seconds: Seconds
    long_instances: list[Name] = []
    long_seconds: Seconds

    @model_validator(mode="after")
    def _among_the_instances(self) -> Self:
        if stray := set(self.long_instances) - set(self.instances):
            raise ValueError(f"long_instances has {min(stray)}, which `instances` lacks")
        return self


class Incremental(Timed):
    instances: Names
    bunches: Annotated[list[Count], Field(min_length=1)]
    station_bunches: list[Count] = []
    seconds: Seconds


class Scale(_Section):
    cores: Count
    seeds: Annotated[int, Field(ge=1, le=100)] = 3
    engines: Annotated[list[Inner], Field(min_length=1)] = ["paper", "ours"]
    default_seconds: Seconds
    aggregation: Aggregation
    merging: Merging
    tns: Tns
    incremental: Incremental


def scale_file(name: str) -> Path:
    bundled = {path.stem: path for path in (bundle.CONFIG / "reproduce").glob("*.yaml")}
    if name not in bundled and not Path(name).is_file():
        raise InputError(f"there is no scale '{name}'; use {', '.join(sorted(bundled))} or a file")
    return bundled.get(name, Path(name))


def read_scale(name: str) -> Scale:
    path = scale_file(name)
    try:
        return Scale.model_validate(load.read_file(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
