"""From YAML to a checked `Study`, with errors that name the file and the key."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from leeward.errors import InputError, Problems, unknown
from leeward.files.settings import Origin, Section
from leeward.study.settings import Study


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would keep the last without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f'the key "{key.value}" is repeated', problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_config(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, unchecked."""
    try:
        config = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not UTF-8 text. Save it as UTF-8.") from error
    if not isinstance(config, dict):
        raise InputError(f"{path}: a study is a mapping of keys, starting with `name`.")
    return config


def load_study(path: str | Path) -> Study:
    """Read and check a study's config. Relative paths in it start at its folder."""
    return parse_study(read_config(Path(path)), [Path(path)])


def origin_of(config: Mapping[str, Any], files: Sequence[Path]) -> Origin:
    """Where the paths start in a config that was merged from `files`, later over earlier, and the command line."""
    folders = {text: file.resolve().parent for file in files for text in _texts(read_config(file))}
    return Origin(Path.cwd(), Path("results", str(config.get("name")), "inputs"), folders)


def parse_study(config: Mapping[str, Any], files: Sequence[Path] = (), origin: Origin | None = None) -> Study:
    problems = Problems()
    study = salvage_study(config, origin or origin_of(config, files), " + ".join(map(str, files)) or "config", problems)
    problems.raise_any()
    return study


def salvage_study(config: Mapping[str, Any], origin: Origin, place: str, problems: Problems) -> Study:
    """The study without the parts that are at fault, whose problems are recorded, so that the rest can be checked."""
    sound, spoilt = copy.deepcopy(dict(config)), set()
    while True:
        try:
            study = Study.model_validate(sound, context=origin)
            break
        except ValidationError as error:
            for fault in error.errors():
                problems.add(f"{place}{explain(fault)}")
                if not (fault["type"] == "extra_forbidden" and _remove(sound, fault["loc"])):
                    spoilt.add(fault["loc"][0])
            sound = {"name": "unnamed"} | {key: value for key, value in sound.items() if key not in spoilt}
            spoilt.discard("name")
    for lack in study.lacks(but=spoilt):
        problems.add(f"{place}: {lack}.")
    return study


def _remove(config: Any, steps: Sequence[Any]) -> bool:
    """Delete a nested key, if it can be found."""
    for step in steps[:-1]:
        if (isinstance(config, list) and isinstance(step, int)) or (isinstance(config, dict) and step in config):
            config = config[step]
    if found := isinstance(config, dict) and steps[-1] in config:
        del config[steps[-1]]
    return found


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _keys(model: type[Section] = Section) -> set[str]:
    return set(model.model_fields).union(*map(_keys, model.__subclasses__()))


def explain(fault: Mapping[str, Any]) -> str:
    """One of Pydantic's faults as `, key a.b: cause.`, to follow the name of a file."""
    steps = [str(step) for step in fault["loc"] if re.fullmatch(r"[^\[\]]+", str(step))]
    place = f", key {'.'.join(steps)}" if steps else ""
    if fault["type"] == "extra_forbidden":
        cause = unknown("key", steps[-1], _keys() - {steps[-1]}).split(" Known:")[0]
    elif fault["type"] == "missing":
        cause = "this key is required."
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"]).rstrip(".") + "."
    elif fault["type"] == "string_pattern_mismatch":
        cause = f"{fault['input']!r} may hold only letters, digits, _, . and -."
    else:
        cause = f"{fault['msg']}, not {fault['input']!r:.80}."
    return f"{place}: {cause}"
