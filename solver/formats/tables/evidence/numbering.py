"""What the cells of one column say: do they number each job's steps, or are they codes?"""

import re
from collections import Counter, defaultdict
from functools import cached_property
from itertools import pairwise
from typing import Any

from solver.formats.tables.cells import is_number
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.names import are_numbered_alike, natural_order
from solver.formats.tables.vocabulary import hints_at, plain

_LAST_NUMBER = re.compile(r"(\d{1,9})\D*$")
_STEP_LABEL = re.compile(r".*?(?<![a-z])(o|op|oper|operation|step|s|task|t)[ ._#]?[\d,._-]+")
_MOST_JOBS = 0.6  # the share that must count in even strides; others have steps put in or done
_LONGEST_ROUTING = 100


class Numbering:
    """The column of this `index` among the `jobs`' rows, taken as the numbers of their steps."""

    def __init__(self, jobs: JobRows, index: int) -> None:
        self.jobs, self.index, self.table = jobs, index, jobs.table
        self.header, self.title = self.table.headers[index], self.table.title(index)
        self.labels = set(self.table.column(index)) - {""}
        self.is_numeric = all(map(is_number, self.labels))
        candidates = self.table.candidates.get("operation", ())
        self.is_candidate = any(index == own for _, own in candidates)

    @cached_property
    def _sample(self) -> list[list[str]]:
        return list(self.jobs.cells(self.index, sampled=True).values())

    @cached_property
    def is_numbered(self) -> bool:
        """Whether some job's steps would be sorted by these cells. Words keep their rows' order."""
        routings = self.jobs.cells(self.index).values() if not self.is_numeric else ()
        return self.is_numeric or any(
            len(set(own)) > 1 and are_numbered_alike(own) for own in routings
        )

    @cached_property
    def is_round(self) -> bool:
        """Whether the numbers are those that routings use to leave room, such as 10, 15 and 40."""
        return all(_number_in(label) % 5 == 0 for label in self.labels)

    @property
    def says_code(self) -> bool:
        return hints_at(self.header, "code") and not self.is_called_sequence

    @property
    def is_called_sequence(self) -> bool:
        return hints_at(self.header, "sequence")

    @cached_property
    def says_sequence(self) -> bool:
        """Whether the header or the labels suggest that these are places in a routing."""
        if plain(self.header) == "operation" and self.is_numeric:
            return self.is_round or max(map(_number_in, self.labels)) < _LONGEST_ROUTING
        are_steps = all(_STEP_LABEL.fullmatch(label[-40:].casefold()) for label in self.labels)
        return self.is_called_sequence or (are_steps and not self.says_code)

    @cached_property
    def counts(self) -> bool:
        """Whether most jobs count in one stride: from the first step, or on from the last job."""
        numbers = [sorted({_number_in(label) for label in own}) for own in self._sample]
        strides = Counter(b - a for own in numbers for a, b in pairwise(own))
        if not strides:
            return False
        ((stride, _),) = strides.most_common(1)
        runs_on = stride == 1 and sum(map(len, numbers)) == len(set().union(*numbers))
        are_even = [
            (runs_on or own[0] in (0, stride)) and all(b - a == stride for a, b in pairwise(own))
            for own in numbers
        ]
        return sum(are_even) >= _MOST_JOBS * len(are_even)

    @cached_property
    def is_catalogue(self) -> bool:
        """Whether a label means one kind of work, which runs on the same machines in any job."""
        if not self.table.has("machine"):
            return False
        machines: defaultdict[str, list[set[str]]] = defaultdict(list)
        for rows in self.jobs.sample(self.index, "machine"):
            own = defaultdict(set)
            for label, machine in rows:
                own[label].add(machine)
            for label, names in own.items():
                machines[label].append(names)
        recurring = [own for own in machines.values() if len(own) > 1]
        return bool(recurring) and all(set.intersection(*own) for own in recurring)

    @cached_property
    def ranks(self) -> dict[str, list[int]]:
        """For each row of each job, the place of its step among the job's."""
        keys = {label: self._key(label) for label in (*self.labels, "")}
        ranks = {}
        for job, labels in self.jobs.cells(self.index).items():
            steps = list(dict.fromkeys(labels))
            if self.is_numeric or are_numbered_alike(steps):
                steps.sort(key=keys.__getitem__)
            places = {label: place for place, label in enumerate(steps)}
            ranks[job] = [places[label] for label in labels]
        return ranks

    @cached_property
    def against_rows(self) -> str | None:
        """A job whose steps first appear in another order than that of these numbers."""
        firsts = ((job, list(dict.fromkeys(own))) for job, own in self.ranks.items())
        return next((job for job, own in firsts if own != sorted(own)), None)

    @property
    def strength(self) -> int:
        """How much speaks for this column, against others that would order the steps."""
        header = 2 if self.says_sequence else self.is_candidate
        return header + 2 * self.counts + (self.against_rows is None) - 2 * self.is_catalogue

    def merges_steps_of(self, other: "Numbering") -> bool:
        """Whether this has the order of an `other` column, but one number for some of its steps."""
        pairs = (sorted(zip(other.ranks[job], own, strict=True)) for job, own in self.ranks.items())
        return self.ranks != other.ranks and all(
            a[1] <= b[1] for own in pairs for a, b in pairwise(own)
        )

    def _key(self, label: str) -> Any:
        if self.is_numeric:
            return float(re.sub(r"[^\d.]|\.(?=.*\.)", "", label[:30].replace(",", ".")) or 0)
        return natural_order(label)


def _number_in(label: str) -> int:
    return int(match[1]) if (match := _LAST_NUMBER.search(label[-40:])) else -1
