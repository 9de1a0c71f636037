"""Write docs/api.md from the docstrings of the public names. A test keeps it current."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import islands

DOCS = Path(__file__).parents[1] / "docs"
_INTRODUCTION = """# API reference

Made from the docstrings by `python -m scripts.api_reference`.
[The Python API](python.md) has examples.
"""


def public_objects() -> Iterator[tuple[str, Any]]:
    """Each public name, followed by those of its members that the guide describes."""
    guide = (DOCS / "python.md").read_text("utf-8")
    for name in sorted(islands.__all__, key=lambda own: (own[0].isupper(), own)):
        yield name, (value := getattr(islands, name))
        for member, own in inspect.getmembers(value) if inspect.isclass(value) else ():
            is_public = name == "ShopBuilder" or re.search(rf"\b{member}\(", guide)
            if is_public and not member.startswith("_") and inspect.isroutine(own):
                yield f"{name}.{member}", own


def reference() -> str:
    """The text of the page."""
    return "\n".join([_INTRODUCTION, *(_entry(*own) for own in public_objects())])


def _entry(name: str, value: Any) -> str:
    text = inspect.getdoc(value) or ""
    is_called = inspect.isroutine(value) or "Args:" in text
    call = f"\n`{name}{_signature(value)}`\n" * is_called
    text = re.sub(r"\n {8,}", " ", text)
    text = re.sub(r"^ {4}(\**\w+): ", r"- `\1`: ", text, flags=re.MULTILINE)
    text = re.sub(r"^(Args|Attributes|Raises):$", r"*\1*\n", text, flags=re.MULTILINE)
    return f"{'###' if '.' in name else '##'} {name}\n{call}\n{text}\n"


def _signature(value: Any) -> str:
    """With no annotations, which each version of Python prints in its own way."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return ""
    bare = [
        own.replace(annotation=own.empty)
        for own in inspect.signature(value).parameters.values()
        if own.name != "self"
    ]
    return str(inspect.Signature(bare))


if __name__ == "__main__":
    (DOCS / "api.md").write_text(reference(), "utf-8")
