"""Read a page's parameters, and check new values against them.

Papermill only warns of an unknown name, and leaves a list or a tuple as text. Here a
parameter's default says what type it has.
"""

import ast
import contextlib
import difflib
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import yaml

_NONE = 'The page has none. They belong in a cell with the tag "parameters".'


class _NotLiteralError(Exception):
    """A list, tuple or dict holds a name or a formula."""


def defaults(notebook: Any) -> dict[str, Any]:
    """Return the assignments in the cell tagged "parameters"; None if not a literal."""
    found: dict[str, Any] = {}
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", ()):
            found |= assigned(statements(cell))
    return found


def statements(cell: Any) -> list[ast.stmt]:
    """Parse a cell of parameters. A magic or a shell command becomes a call."""
    from IPython.core.inputtransformer2 import TransformerManager

    body = re.sub(r"^\s*%%.*", "", cell.source)  # below %%time, say, is ordinary code
    try:
        return ast.parse(TransformerManager().transform_cell(body)).body
    except SyntaxError as error:
        raise ValueError(f"The parameters cell is not Python: {error}.") from None


def assigned(lines: Iterable[ast.stmt]) -> dict[str, Any]:
    """Give the value that these statements assign to each name; None if not a literal."""
    found: dict[str, Any] = {}
    for line in lines:
        match line:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as value
            ):
                found[name] = None
                with contextlib.suppress(ValueError):
                    found[name] = ast.literal_eval(value)
    return found


def parse(pairs: Iterable[Iterable[str]], valid: Mapping[str, Any]) -> dict[str, Any]:
    """Convert ``-p KEY VALUE`` pairs, or say what is wrong and list the parameters."""
    listed = "".join(f"\n  {name} = {default!r}" for name, default in valid.items())
    listed = f"The parameters, with their defaults:{listed}" if valid else _NONE
    parsed = {}
    for name, text in pairs:
        if name not in valid:
            near = difflib.get_close_matches(name, valid, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            raise ValueError(f"There is no parameter {name!r}.{hint} {listed}")
        try:
            parsed[name] = _convert(_split(text, valid[name]), valid[name])
        except _NotLiteralError:
            raise ValueError(
                f"{name} can hold only numbers, quoted text, True, False and None, so "
                f"{text!r} cannot be read. For infinity, write 1e999."
            ) from None
        except (ValueError, TypeError, KeyError, yaml.YAMLError):
            raise ValueError(
                f"{name} must be the same kind as {valid[name]!r}, not {text!r}. {listed}"
            ) from None
    return parsed


def advice(valid: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    """Name the numbers that were changed, for when a page stops."""
    changed = [
        f"{name} (default {valid[name]})"
        for name, value in given.items()
        if valid.get(name) not in (None, value) and not isinstance(value, str | bool)
    ]
    return f"Try a value nearer the default for {' or '.join(changed)}. " if changed else ""


def _split(text: str, default: Any) -> Any:
    """Split a list into its items, still as text. Outer brackets are optional."""
    if not isinstance(default, list | tuple):
        return text
    if not default:  # so only its quotes can tell that '007' is text
        with contextlib.suppress(ValueError, SyntaxError):
            if isinstance(items := ast.literal_eval(text), list | tuple):
                return [repr(item) for item in items]
    if not (default and isinstance(default[0], str)):
        text = text.replace("(", "[").replace(")", "]")
    items = yaml.load(f"[{text}]", yaml.BaseLoader)
    had_brackets = len(items) == 1 and _depth(items) > max(_depth(default), 1)
    return items[0] if had_brackets else items


def _depth(value: Any) -> int:
    if not isinstance(value, list | tuple):
        return 0
    return 1 + (_depth(value[0]) if value else 0)


def _convert(value: Any, default: Any) -> Any:
    if isinstance(default, list | tuple):
        if not isinstance(value, list) or (default and not value):
            raise TypeError
        template = next((d for d in default if isinstance(d, float)), [*default, None][0])
        items = [value] if _depth(value) < _depth(default) else value
        if isinstance(default, list):
            return [_convert(item, template) for item in items]
        if len(set(map(type, default))) > 1 and len(items) == len(default):  # (n, width)
            return tuple(map(_convert, items, default))
        return tuple(_convert(item, template) for item in items)
    if isinstance(default, bool):
        return {"true": True, "false": False}[str(value).lower()]
    if isinstance(default, int | float | str):
        if not isinstance(value, str) or (
            type(default) is float and math.isnan(float(value))
        ):
            raise TypeError
        return type(default)(value)
    try:
        value = ast.literal_eval(value)
    except (ValueError, SyntaxError) as error:
        # Such as "(0, inf)", which is Python but no literal. It was not meant as text.
        if isinstance(error, ValueError) and str(value).startswith(("(", "[", "{")):
            raise _NotLiteralError from None
        value = {"true": True, "false": False}.get(str(value), value)
    if not (default is None or isinstance(value, type(default))):
        raise TypeError
    return value
