"""The outline of a scenario file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from lotpact.core.messages import Frozen
from lotpact.fields.values import Count, Name
from lotpact.loading.edits import Edit

SCENARIO_VERSION = 1
_MAY_BE_EMPTY = BeforeValidator(lambda value: {} if value is None else value)


def _names(value: Any) -> Any:
    """Accept one name for a list, and a name that JSON or TOML holds as a whole number."""
    if value is None:
        return []
    if type(value) in (str, int):
        return [str(value)]
    if isinstance(value, list):
        return [str(name) if type(name) is int else name for name in value]
    return value


class FacilityOutline(Frozen):
    suppliers: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    private: Any = None


class Outline(Frozen):
    """A scenario before its system has looked at the terms and the private sections."""

    editor_schema: str | None = Field(None, alias="$schema")
    version: Count = SCENARIO_VERSION
    system: str
    protocol: str | None = None
    strict: bool = False
    terms: Annotated[dict[str, Any], _MAY_BE_EMPTY] = Field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    facilities: dict[Name, Annotated[FacilityOutline, _MAY_BE_EMPTY]]

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version > SCENARIO_VERSION:
            raise ValueError(f"this lotpact reads version {SCENARIO_VERSION}, not {version}; upgrade it")
        return version

    def topology(self) -> dict[str, tuple[str, ...]]:
        """The suppliers of each facility."""
        return {name: facility.suppliers for name, facility in self.facilities.items()}
