"""From the text of one private section to a facility's cost model and strategy."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from lotpact.agents.models import SHIPPED, Eoq, PlanShelfLife
from lotpact.agents.plugins import Guard, construct, find
from lotpact.agents.strategies import build_strategy
from lotpact.core.errors import InputError, Problem, about, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.fields.meaning import Kind, Meaning
from lotpact.fields.values import checked
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private


class Section(Frozen):
    """The private fields of one kind of facility, with the methods that its role calls.

    A plugged-in ``model`` must offer one of ``hooks``, and makes the fields in ``replaced`` unnecessary.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)
    hooks: ClassVar[tuple[str, ...]] = ()
    replaced: ClassVar[Mapping[str, Any]] = {}
    built_in: ClassVar[Mapping[str, type]] = {}

    model: Annotated[SkipJsonSchema[Guard | None], Meaning(Kind.PART)] = Field(None, exclude=True)

    @classmethod
    def newer_than(cls, model: type) -> set[str]:
        """The fields that were added after such a model could first be written. It may have arguments so named."""
        return set()

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        """What is wrong with the section, given the public terms."""
        yield from ()

    def warnings(self, public: Public[Any], name: str) -> Iterator[str]:
        """What may run, but is unlikely to do what its owner expects."""
        yield from ()


def keyed(value: object, names: Iterable[str], field: str, what: str) -> Iterator[Problem]:
    """If a field is a mapping, it must have exactly the given names."""
    if isinstance(value, Mapping):
        expected = dict.fromkeys(names)
        for key in value:
            if key not in expected:
                yield Problem(f"'{key}' is not {what}; {suggest(key, expected)}", field=f"{field}.{key}")
        yield from (Problem(f"no value for '{key}'; add one", field=field) for key in expected if key not in value)


def build_private(
    kind: type[Section], given: Any, public: Public[Any], name: str, plugins: Mapping[str, Any]
) -> Private:
    """Validate a section, which is a mapping of fields or, from Python, a model object."""
    if given is None or isinstance(given, int | float | list):
        raise InputError(Problem("give this facility's own figures, or the file that holds them", name, "private"))
    section = dict(given) if isinstance(given, Mapping) else {"model": given}
    fields = {key: value for key, value in section.items() if key not in ("model", "strategy")}
    with about(facility=name):
        try:
            strategy = build_strategy(section.get("strategy"), plugins)
            problems = []
        except InputError as error:
            strategy = None
            problems = list(error.problems)
        try:
            if section.get("model") is not None:
                fields = _plug_in(kind, section["model"], fields, public, plugins)
            costs = checked(kind, fields, time_unit=public.terms.time_unit)
        except InputError as error:
            raise type(error)(*error.problems, *problems) from error.__cause__
        refuse([*costs.problems(public, name), *problems])
    return Private(costs, strategy, section)


def _plug_in(
    kind: type[Section], model: Any, fields: dict[str, Any], public: Public[Any], plugins: Mapping[str, Any]
) -> dict[str, Any]:
    """Build the model from its share of the fields, and return the fields that lotpact keeps."""
    if not kind.hooks:
        raise InputError(Problem(f"system '{public.system}' takes no plugged-in models; remove it", field="model"))
    if isinstance(model, str):
        if model in SHIPPED and model not in kind.built_in and model not in plugins:
            message = f"'{model}' is a model of a buyer in the systems warehouse and vendor; remove it, or write one"
            raise InputError(Problem(f"{message} with {' or '.join(kind.hooks)}(...)", field="model"))
        model = find(model, {**kind.built_in, **plugins}, "model")
    own = {field.alias or key for key, field in kind.model_fields.items()} - set(kind.replaced) - _claimed(kind, model)
    kept = {key: value for key, value in fields.items() if key in own}
    arguments = {key: value for key, value in fields.items() if key not in own}
    if isinstance(model, type) and issubclass(model, Eoq | PlanShelfLife):
        shared = {key: value for key, value in kept.items() if key in model.model_fields}
        model = checked(model, shared | arguments, time_unit=public.terms.time_unit)
    elif isinstance(model, type):
        checked(kind, {**kind.replaced, **kept})  # a bad field is reported as that, not as the model's failure
        model = construct(model, arguments, kept, "model")
    else:
        refuse(Problem("the model is already built, so nothing reads this; remove it", field=key) for key in arguments)
        required = (key for key, field in kind.model_fields.items() if field.is_required() and key not in kind.replaced)
        kept = {key: getattr(model, key) for key in required if hasattr(model, key)} | kept
    guard = Guard(model, arguments=arguments)
    if not any(map(guard.offers, kind.hooks)):
        needs = " or ".join(f"{hook}(...)" for hook in kind.hooks)
        raise InputError(Problem(f"{type(model).__name__} has no method {needs}; add it", field="model"))
    return {**kind.replaced, **kept, "model": guard}


def _claimed(kind: type[Section], model: Any) -> set[str]:
    """The fields that belong to a user's model: it asks for them, and may be older than they are."""
    if not isinstance(model, type) or issubclass(model, Eoq):
        return set()
    if issubclass(model, PlanShelfLife):
        return set(model.model_fields)
    parameters = inspect.signature(model).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    never_implied = ("items", "resources", "blur", "blur_key", "loss_limit", "past_orders")
    later = kind.newer_than(model)
    return {key for key in later if key in parameters or (takes_any and key not in never_implied)}
