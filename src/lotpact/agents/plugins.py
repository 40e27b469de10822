"""Finding users' own classes, and calling them so that a mistake in one is named rather than spread."""

import importlib.util
import inspect
import math
import sys
from collections.abc import Iterable, Mapping
from hashlib import sha256
from importlib.metadata import entry_points
from numbers import Real
from pathlib import Path
from typing import Any

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, ModelError, Problem, suggest

ENTRY_POINT_GROUP = "lotpact.plugins"
Plugins = Iterable[Pathlike | type]
"""Python files whose classes become available by name, or such classes themselves."""


def load_plugins(plugins: Plugins) -> dict[str, Any]:
    """The classes that a user handed over, by name. This is the only place where a file's code is run."""
    found: dict[str, Any] = {}
    if isinstance(plugins, str | Path):
        plugins = [plugins]
    for plugin in plugins:
        classes = [plugin] if isinstance(plugin, type) else _classes_in(Path(plugin))
        for cls in classes:
            name = vars(cls).get("name") if hasattr(cls, "role") else None
            if found.setdefault(name or cls.__name__, cls) is not cls:
                raise InputError(f"two plug-ins define '{name or cls.__name__}'; rename one, or pass it once")
    return found


def _classes_in(path: Path) -> list[type]:
    name = f"lotpact_plugin_{sha256(bytes(path.resolve())).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or not path.is_file():
        raise InputError(Problem("there is no such Python file; give --plugin the path of a .py file", file=str(path)))
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise ModelError(Problem(f"loading it raised {_summary(error)}; fix the plug-in", file=str(path))) from error
    return list(dict.fromkeys(c for c in vars(module).values() if isinstance(c, type) and c.__module__ == name))


def installed(name: str) -> Any:
    """What an installed package offers under a name, or ``None``."""
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            return entry.load()
        except Exception as error:
            raise ModelError(f"loading the installed plug-in '{name}' raised {_summary(error)}") from error
    return None


def find(name: str, known: Mapping[str, Any], field: str) -> Any:
    if found := known.get(name) or installed(name):
        return found
    message = f"'{name}' is not loaded; pass the file that defines it with --plugin FILE.py"
    raise InputError(Problem(f"{message}, or {suggest(name, known)}" if known else message, field=field))


def construct(cls: Any, arguments: Mapping[str, Any], offered: Mapping[str, Any], field: str) -> Any:
    """Call a constructor with the arguments, and with those of the offered ones that it asks for."""
    parameters = inspect.signature(cls).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    given = {key: value for key, value in offered.items() if key in parameters or takes_any} | dict(arguments)
    named = [key for key, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    unknown = [] if takes_any else [key for key in given if key not in named]
    missing = [key for key in named if key not in given and parameters[key].default is inspect.Parameter.empty]
    if unknown or missing:
        raise InputError(
            *(Problem(f"{cls.__name__} takes no such argument; {suggest(key, named)}", field=key) for key in unknown),
            *(Problem(f"missing, and {cls.__name__} needs it; add it", field=key) for key in missing),
        )
    try:
        return cls(**given)
    except (Exception, SystemExit) as error:
        raise ModelError(Problem(f"{cls.__name__}(...) raised {_summary(error)}", field=field)) from error


class Guard:
    """A user's object, whose every answer is checked to be a number or a refusal."""

    def __init__(self, target: object, field: str = "model", arguments: Mapping[str, Any] | None = None) -> None:
        self.target = target
        self._field = field
        self.arguments = sorted((arguments or {}).items())
        self._factors: Mapping[str, float] = {}

    def scaled(self, factors: Mapping[str, float]) -> "Guard":
        """The same object, with each method's answers multiplied by a factor."""
        other = Guard(self.target, self._field)
        other._factors = factors
        return other

    def offers(self, method: str) -> bool:
        return callable(getattr(self.target, method, None))

    def takes(self, method: str, keyword: str) -> bool:
        try:
            found = inspect.signature(getattr(self.target, method)).parameters.get(keyword)
        except (TypeError, ValueError):
            return False
        return found is not None and found.kind is found.KEYWORD_ONLY

    def needs(self, method: str, arguments: int, **named: object) -> bool:
        """Whether a method cannot be called with fewer than so many arguments."""
        try:
            inspect.signature(getattr(self.target, method)).bind(*range(arguments - 1), **named)
        except (TypeError, ValueError) as error:
            return isinstance(error, TypeError)
        return False

    def ask(self, method: str, *arguments: object, **named: object) -> float:
        try:
            answer = getattr(self.target, method)(*arguments, **named)
        except OverflowError:
            return math.inf  # searches reach very long intervals, and a cost too large to write is a refusal
        except (Exception, SystemExit) as error:
            raise self._failed(method, arguments, f"raised {_summary(error)}") from error
        if isinstance(answer, bool) or not isinstance(answer, Real) or not float(answer) > -math.inf:
            raise self._failed(method, arguments, f"returned {answer!r:.80}")
        return float(answer) * self._factors.get(method, 1.0)

    def _failed(self, method: str, arguments: Iterable[object], how: str) -> ModelError:
        call = f"{type(self.target).__name__}.{method}({', '.join(f'{argument!r:.80}' for argument in arguments)})"
        return ModelError(Problem(f"{call} {how}; it must return a number, or math.inf to refuse", field=self._field))


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
