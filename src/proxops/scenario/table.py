"""What every table of a scenario file shares: how it is read, and how its mistakes are worded."""

from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError

from proxops.dynamics.forces.force import Force
from proxops.errors import InputError, quoted, suggestion
from proxops.navigation.sensors.sensor import Sensor
from proxops.rules.rule import Rule

if TYPE_CHECKING:
    from proxops.scenario.settings import Settings

Triple = tuple[float, float, float]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    # Pairs of key groups that say the same thing in different ways.
    alternatives: ClassVar[list[tuple[set[str], set[str]]]] = []
    # Keys that mean nothing without another.
    needs: ClassVar[dict[str, str]] = {}
    # A value to suggest for each key that must be given.
    examples: ClassVar[dict[str, str]] = {}
    # Where a file may hold many of this table, each under a name of its own: one to suggest.
    example_name: ClassVar[str] = ""
    most: ClassVar[int] = 16  # of those

    @classmethod
    def file_keys(cls) -> list[str]:
        """As a file has them. One that Python reserves has an alias."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    def check(self, scenario: "Settings") -> None:
        """Raise InputError if the rest of the scenario contradicts this table."""

    def looks_at_sun(self, scenario: "Settings") -> bool:
        """Whether its rule or sensor needs the force model to have a Sun."""
        return False

    @classmethod
    def heading(cls) -> str:
        return "".join(f"_{c.lower()}" if c.isupper() else c for c in cls.__name__)[1:]

    @classmethod
    def read_any(cls, document: dict[str, Any], orbit_period: float) -> Self | None:
        """The table, if the document has it."""
        heading = cls.heading()
        return cls.read(document[heading], orbit_period) if heading in document else None

    @classmethod
    def read_all(cls, document: dict[str, Any], orbit_period: float) -> dict[str, Self]:
        """Those of this family that the document has, by their headings and any names."""
        found: dict[str, Self] = {}
        for kind in kinds_of(cls):
            heading = kind.heading()
            if kind.example_name:
                for label, values in document.get(heading, {}).items():
                    found[f"{heading}.{label}"] = kind.read(values, orbit_period, label)
            elif heading in document:
                found[heading] = kind.read(document[heading], orbit_period)
        return found

    @classmethod
    def read(
        cls, values: dict[str, Any], orbit_period: float | None = None, label: str = ""
    ) -> Self:
        name = f"{cls.heading()}.{label}" if label else cls.heading()
        for key in sorted(values.keys() - set(cls.file_keys())):
            cure = homes_of(key) or suggestion(key, cls.file_keys())
            raise InputError(f"Unknown key {quoted(f'{name}.{key}')}. {cure}")
        for key, needed in cls.needs.items():
            if key in values and needed not in values:
                raise InputError(
                    f"{name}.{key} needs {name}.{needed}. Add it, or remove the {key}."
                )
        for one, other in cls.alternatives:
            if (first := one & values.keys()) and (second := other & values.keys()):
                raise InputError(
                    f"{name}.{min(first)} and {name}.{min(second)} cannot both be given. "
                    "Remove one of them."
                )
        try:
            return cls.model_validate(values, context=orbit_period)
        except ValidationError as failure:
            error = failure.errors()[0]
            key = str(error["loc"][0])
            if error["type"] == "missing":
                raise InputError(
                    f"{name}.{key} is missing. Add it under [{name}], "
                    f'like {key} = "{cls.examples[key]}".'
                ) from None
            raise InputError(f"{name}.{key}: {error['ctx']['error']}") from None


TABLES: dict[str, type[Table]] = {}
_Listed = TypeVar("_Listed", bound=type[Table])


def listed(table: _Listed) -> _Listed:
    """Make `table` one that a scenario file may hold."""
    TABLES[table.heading()] = table
    return table


def refuse_too_many(document: dict[str, Any]) -> None:
    for heading, kind in TABLES.items():
        if kind.example_name and (count := len(document.get(heading, ()))) > kind.most:
            raise InputError(
                f"There are {count:,} [{heading}.NAME] tables, over the limit of {kind.most}. "
                "Remove or merge some."
            )


def homes_of(key: str) -> str:
    """Where a misplaced key belongs, or nothing if no table has it."""
    homes = [
        f"[{name}.NAME]" if table.example_name else f"[{name}]"
        for name, table in TABLES.items()
        if key in table.file_keys()
    ]
    return f"It belongs under {' or '.join(homes)}." if homes else ""


class ForceTable(Table):
    """The keys of a perturbing force."""

    # If the truth may differ from the model: this table's key for their ratio, and the key of
    # [campaign] and [plan] for the σ of that ratio's logarithm.
    scale_key: ClassVar[str] = ""
    sigma_key: ClassVar[str] = ""
    player_key: ClassVar[str] = ""  # of [pursuer] and [evader], if to give it implies this table
    # For a warning that the force is left out: what the `plausible` ones assume, and what to give.
    supposing: ClassVar[str] = ""
    cure: ClassVar[str] = ""

    @classmethod
    def plausible(cls, scenario: "Settings") -> list[Force]:
        """Forms that the force may well take, in a scenario that says nothing of it."""
        return []

    @classmethod
    def removal(cls) -> dict[str, None]:
        """Overrides that take the force out of a scenario."""
        players = ("pursuer", "evader") if cls.player_key else ()
        return dict.fromkeys([cls.heading(), *(f"{each}.{cls.player_key}" for each in players)])

    def resolved(self, scenario: "Settings") -> Self:
        """The table as a saved scenario should have it."""
        return self

    def force(self, scenario: "Settings") -> Force:
        raise NotImplementedError

    @property
    def scale(self) -> float:
        return getattr(self, self.scale_key, 1.0)


class RuleTable(Table):
    """The keys of a path rule."""

    def rule(self, name: str, scenario: "Settings") -> Rule:
        raise NotImplementedError


class SensorTable(Table):
    """The keys of one or more sensors."""

    def check_named(self, name: str, scenario: "Settings") -> None:
        """`check`, for a table whose messages need its name."""
        self.check(scenario)

    def sensors(self, scenario: "Settings") -> list[Sensor]:
        raise NotImplementedError


def kinds_of(family: _Listed) -> list[_Listed]:
    """The listed tables of one family, in the order that they were listed."""
    return [cast(_Listed, table) for table in TABLES.values() if issubclass(table, family)]
