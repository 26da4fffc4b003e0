"""The base of every table of settings."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Settings that are checked when made and never change. Unknown keys are errors."""

    # Any bound on text makes pydantic refuse lone surrogates, which no TOML file can hold.
    model_config = ConfigDict(
        defer_build=True,
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        str_max_length=2**24,
    )


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A field with its default, its line in the reference, and pydantic's limits."""
    return Field(default, description=description, **limits)


def _exact(value: Any) -> Any:
    if isinstance(value, bool | float):
        raise ValueError("should be a whole number")
    return value


Whole = BeforeValidator(_exact)
"""For a choice among numbers, which `true` and `1.0` would pass as 1."""
Index = Annotated[int, Field(ge=0)]
Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
Unbounded = Annotated[float, Field(ge=0, allow_inf_nan=True)]
"""Zero or more, `inf` included."""
Preset = Literal["fibre", "microwave", "dsl"]
Site = Index | str
"""A site's number, or the identifier or name of a site or a router."""
SitePair = Annotated[list[Site], Field(min_length=2, max_length=2)]
IndexPair = Annotated[list[Index], Field(min_length=2, max_length=2)]
NumberPair = Annotated[list[float], Field(min_length=2, max_length=2)]
