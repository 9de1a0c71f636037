"""One spelling for each name, however the tables vary its case and its spaces."""

import re
import unicodedata
from collections import ChainMap, Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from solver.errors import quoted
from solver.formats.reading import Reading
from solver.formats.tables import plant
from solver.formats.tables.columns import Table
from solver.formats.tables.shapes.long import is_long

Column = tuple[Table, int]

_IN_A_LIST = re.compile(r"(\s*[,;/|，；、\[\]]\s*|\s+or\s+)")
_SPACES, _MARKS = re.compile(r"[\s\u200b-\u200d]+"), re.compile(r"[\s\u200b-\u200d_.-]+")
_OUTSIDE_NUMBERS = re.compile(r"(?<!\d) | (?!\d)")  # since 1-12 is not 11-2
# For each kind of name: the columns that introduce it, and the roles that refer to it anywhere
_KINDS = {
    "machine": (
        ("machines.machine", "machines.group", "operations.machine"),
        ("machine", "travel.from", "travel.to"),
    ),
    "route": (("operations.route",), ("route",)),
    "resource": (
        (
            *("secondary_resources.resource", "secondary_resources.group"),
            *("operations.operator", "operations.tool"),
        ),
        ("resource", "resources", "operator", "tool"),
    ),
    "job": (("operations.job", "jobs.job"), ("job", "precedences.before", "precedences.after")),
    "product": (("operations.product", "jobs.product"), ("product",)),
    "family": (("operations.family", "jobs.family"), ("state", "setups.from", "setups.to")),
    "step": (("operations.operation",), ("operation", "before_operation", "after_operation")),
}
# A family may go by its product's or its job's name, and hours name resources as they do machines.
_STAND_INS = {"family": ("product", "job"), "machine": ("resource",)}
_LISTED = ("machine", "resource")


class Spellings:
    """The names of one `kind`, each as a `reading` takes it."""

    def __init__(self, kind: str, reading: Reading) -> None:
        self._kind, self._reading = kind, reading
        self._joins_lookalikes = reading.stated("lookalikes") == "same"
        self.chosen: dict[str, str] = {}  # by key

    def settle(self, columns: Sequence[Column], declared: Collection[str] = ()) -> None:
        """Spell each name in the `columns` as it is `declared`, or else as it mostly is."""
        counts = Counter[str]()
        for table, index in columns:
            counts.update(table.column(index))
        for cell, count in list(counts.items()) if self._kind in _LISTED else ():
            counts.update({part: count for part in _IN_A_LIST.split(cell)[::2] if part != cell})
        self.take([*sorted(declared), *(name for name, _ in counts.most_common())])
        self.apply(columns, self.chosen)

    def take(self, names: Iterable[str]) -> None:
        """Add `names`, of which the first of several spellings counts."""
        alike: dict[str, str] = {}
        for name in names:
            key = self._key(name)
            if key not in self.chosen:
                self.chosen[key] = name
                if (other := alike.setdefault(_without(_MARKS, key), name)) != name:
                    self._ask_about(other, name)

    def apply(self, columns: Iterable[Column], known: Mapping[str, str]) -> None:
        """Give the names in the `columns` their `known` spellings."""
        for table, index in columns:
            cells = dict.fromkeys(table.column(index))
            changed = {old: new for old in cells if (new := self.spelt(old, known)) != old}
            table.rewrite(index, changed)

    def spelt(self, text: str, known: Mapping[str, str]) -> str:
        """A cell's `text`, with the `known` spelling of its name or of each in its list."""
        new = known.get(self._key(text), text)
        if self._kind in _LISTED and len(parts := _IN_A_LIST.split(new)) > 1:
            parts[::2] = (known.get(self._key(part), part) for part in parts[::2])
            new = "".join(parts)
        if new != text:
            self._reading.note_once(
                f"spelling of a {self._kind}",
                f"{quoted(text)} is read as {quoted(new)}, as is any {self._kind} whose name "
                "differs from another only in case or spaces",
            )
        return new

    def _key(self, name: str) -> str:
        folded = (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()
        return _without(_MARKS if self._joins_lookalikes else _SPACES, folded)

    def _ask_about(self, one: str, other: str) -> None:
        if self._kind != "step" and one and other and not self._reading.stated("lookalikes"):
            self._reading.ask(
                f"the {self._kind} names {quoted(one)} and {quoted(other)} differ only in "
                "their punctuation",
                ("they are one", "--choose lookalikes=same"),
                ("they are two", "--choose lookalikes=different"),
                topic=f"lookalikes of a {self._kind}",
            )


def respell(tables: Mapping[str, Sequence[Table]], reading: Reading) -> None:
    """Rewrite the cells of all `tables` of a `reading`, so that each name has one spelling."""
    if reading.stated("spelling") == "exact":
        return
    columns = defaultdict[str, list[Column]](list)
    for kind, own in tables.items():
        for table in own:
            for role, index in table.columns.items():
                columns[f"{kind}.{role}"].append((table, index))
    names = {kind: Spellings(kind, reading) for kind in _KINDS}
    names["machine"].settle([*columns["machines.machine"], *columns["machines.group"]])
    declared = set.union(*plant.names_in(plant.read_machines(tables["machines"])))
    for kind, (sources, _) in _KINDS.items():
        introducing = [column for source in sources for column in columns.pop(source, ())]
        names[kind].settle(introducing, declared if kind == "machine" else ())
    for table in (own for own in tables["operations"] if not is_long(own)):
        names["machine"].take(table.headers[index] for index in table.other_columns())
        _respell_headers(table, names["machine"], names["machine"].chosen)
    for kind, (_, roles) in _KINDS.items():
        known = ChainMap(*(names[own].chosen for own in (kind, *_STAND_INS.get(kind, ()))))
        for place, found in columns.items():
            if place in roles or place.partition(".")[2] in roles:
                names[kind].apply(found, known)
        matrices = {"family": tables["setups"], "machine": tables.get("travel", ())}.get(kind, ())
        for table in (own for own in matrices if own.is_square):
            _respell_headers(table, names[kind], known)


def _respell_headers(table: Table, names: Spellings, known: Mapping[str, str]) -> None:
    for index in table.other_columns():
        table.headers[index] = names.spelt(table.headers[index], known)


def _without(gaps: re.Pattern[str], text: str) -> str:
    return text if text.isalnum() else _OUTSIDE_NUMBERS.sub("", gaps.sub(" ", text))
