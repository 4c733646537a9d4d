"""The scenarios that a visitor has kept, and where each of them came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from cisafety.notation.names import key, tidy, unused_name
from cisafety.problems import refusal
from cisafety.results.comparison import Comparison
from cisafety.study import Study

MOST_SCENARIOS = 7  # with the present study, as many as there are line styles
_EARLIER = "(earlier)"


@dataclass(frozen=True, eq=False)
class KeptScenarios:
    """Each change gives a new one, so that the one before can be brought back.

    Attributes:
        named: The scenarios in their order. Of those that are compared, the first is the base.
        made_from: The parent of each purchase, what-if or variant. Those that stem from one another
            are a family, whose founder is its own parent. One that was kept by hand has none.
    """

    named: Mapping[str, Comparison] = field(default_factory=dict)
    made_from: Mapping[str, str] = field(default_factory=dict)

    def name_of(self, study: Study) -> str | None:
        same = (name for name, own in self.named.items() if own.study.is_the_plant_of(study))
        return next(same, None)

    def founder(self, name: str) -> str:
        line = [name]
        while (parent := self.made_from.get(line[-1], line[-1])) not in line:
            line.append(parent)
        return line[-1]

    def outdated(self, study: Study) -> list[str]:
        """Those of the families that the study is not one of.

        Set beside it, a purchase for an earlier study would seem to gain what it does not.
        """
        same = [name for name, own in self.named.items() if own.study.is_the_plant_of(study)]
        current = set(map(self.founder, same))
        related = [name for name in self.named if name in self.made_from]
        return [name for name in related if self.founder(name) not in current]

    def belonging_to(self, study: Study) -> list[str]:
        outdated = self.outdated(study)
        variants = (name for name, own in self.named.items() if is_a_variant(study, own.study))
        return [name for name in variants if name not in outdated]

    def with_scenario(self, name: str, comparison: Comparison, parent: str | None = None) -> Self:
        """It goes last, also if one of that name is there."""
        named = {other: own for other, own in self.named.items() if other != name}
        if len(named) >= MOST_SCENARIOS:
            cure = "remove one on the Scenarios page first"
            raise refusal("", f"at most {MOST_SCENARIOS} scenarios can be kept; {cure}")
        parents = {name: parent} if parent else {}
        return type(self)(named | {name: comparison}, {**self.made_from, **parents})

    def with_change(self, name: str, changed: Comparison, parent: str) -> Self:
        """A purchase or a what-if. If it is there already, it only joins the parent's family."""
        own = self.name_of(changed.study)
        if own is None:
            return self.with_scenario(unused_name(tidy(name), self.named), changed, parent)
        if own in self.made_from and self.founder(own) != self.founder(parent):
            return type(self)(self.named, {**self.made_from, own: parent})
        return self

    def with_base(self, name: str) -> Self:
        return type(self)({name: self.named[name], **self.named}, self.made_from)

    def without(self, names: Iterable[str]) -> Self:
        """Those that were made from one of them stay in its family."""
        named, made_from = dict(self.named), dict(self.made_from)
        for name in names:
            del named[name]
            parent = made_from.pop(name, name)
            children = [child for child in made_from if made_from[child] == name]
            for child in children:
                made_from[child] = children[0] if parent == name else parent
        return type(self)(named, made_from)

    def earlier_names(self, study: Study) -> dict[str, str]:
        """A new name for each, so that only one study is ever called today's."""
        names = {name: name for name in self.named}
        for name in self.outdated(study):
            if _EARLIER not in name:
                names[name] = unused_name(f"{name} {_EARLIER}", names.values())
        return names

    def renamed(self, names: Mapping[str, str]) -> Self:
        made_from = {
            names[name]: names.get(parent, parent) for name, parent in self.made_from.items()
        }
        return type(self)({names[name]: own for name, own in self.named.items()}, made_from)


def is_a_variant(one: Study, other: Study) -> bool:
    """Two plants may both have a pump and a header, so it takes most of the larger one's assets."""
    names, others = ({key(asset.name) for asset in study.assets} for study in (one, other))
    shared = len(names & others)
    has_its_title = bool(one.title and shared) and one.title == other.title
    return has_its_title or 2 * shared > max(len(names), len(others))
