"""Reading a grid file, and naming each of its points after everything that its result depends on."""

from pathlib import Path
from typing import Any

import yaml

from lotlab import experiment, notebook, parameters, paths
from lotlab.commands.sweep.point import Files, Point
from lotlab.experiment.fingerprint import digest, installation
from lotlab.tables import InputError, files

MAX_POINTS = 10_000
MAX_BYTES = 500_000


def _axes(path: Path) -> dict[str, list[Any]]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path}: a grid may have at most {MAX_BYTES:,} bytes")
        given, tree = yaml.load(content, parameters.Loader), yaml.compose(content, parameters.Loader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{where}: not valid YAML ({getattr(error, 'problem', None) or error})") from None
    if not isinstance(given, dict) or not given:
        raise InputError(f"{path}: expected one line for each parameter, such as `seed: [0, 1, 2]`")
    seen, count = set(), 1
    for name, _ in tree.value if tree else ():
        if name.value in seen:
            raise InputError(f"{path}, line {name.start_mark.line + 1}: {name.value!r} is given twice")
        seen.add(name.value)
    axes = {str(name): values if isinstance(values, list) else [values] for name, values in given.items()}
    for name, values in axes.items():
        count *= len(values)
        if not values:
            raise InputError(f"{path}: {name!r} has no values")
    if count > MAX_POINTS:
        raise InputError(f"{path}: {count:,} points are more than the limit of {MAX_POINTS:,}")
    return axes


def _instance(given: str | None, beside: Path) -> tuple[str | None, Files]:
    """Where an instance is, and its files by name. A relative path is tried beside the grid file first."""
    if given is None:
        return None, {}
    path = Path(given).expanduser()
    path = beside / path if (beside / path).exists() else path
    try:
        found = {sheet.path for _, sheet in files.sheets(path)}
        return str(path), {file.name: file.read_bytes() for file in sorted(found)}
    except (InputError, OSError):  # that point will fail and say why, while the others run
        return str(path), {}


def _method(method: str, beside: Path) -> tuple[str, Files]:
    """A method whose file is given in full, and that file. A relative path is tried beside the grid first."""
    source, _, name = method.rpartition(":")
    path = Path(source).expanduser()
    path = beside / path if (beside / path).is_file() else path
    if path.suffix in (".py", ".ipynb") and path.is_file():
        return f"{path.resolve()}:{name}", {path.name: path.read_bytes()}
    return method, {}


def points(path: Path, grid_file: Path) -> dict[str, Point]:
    """Every combination of the grid's values, checked, by a digest of its code, data and parameters."""
    types = parameters.of(path)
    written = _axes(grid_file)
    try:
        axes = {
            name: [parameters.validate(types, {name: value})[name] for value in values]
            for name, values in written.items()
        }
    except InputError as error:
        raise InputError(f"{grid_file}: {error}") from None
    instances = {given: _instance(given, grid_file.parent) for given in axes.get("instance", [None])}
    if "out" in axes:
        raise InputError(f"{grid_file}: each point has a folder of its own; give the sweep's with --out")
    content = path.read_bytes()
    data = [file.read_bytes() for file in sorted(paths.DATA.rglob("*")) if file.is_file()]
    code = digest(installation(), notebook.source(path), notebook.source(path, "parameters"), data)
    digests = {given: digest(found[1]) for given, found in instances.items()}
    found = {}
    for values in experiment.grid(**axes):
        methods = dict(_method(each, grid_file.parent) for each in values.get("methods") or ())
        key = digest(code, experiment.key(values), digests[values.get("instance")], list(methods.values()))
        found[key] = Point(path.name, content, values, *instances[values.get("instance")], methods)
    return found
