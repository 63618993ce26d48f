"""A set of artifacts, and what follows from their parents."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from graphlib import TopologicalSorter

from vm20.graph.artifact import Artifact, Reruns
from vm20.resources.company.business import Business
from vm20.resources.company.files import Files
from vm20.resources.company.folder import QuarterInputs


class Graph(Mapping[str, Artifact]):
    """Artifacts by name, parents before children. A quarter that has `last` has been valued in full.

    `home` is the name by which a cluster's worker imports the graph.
    """

    def __init__(self, artifacts: Iterable[Artifact], last: str, home: str = "") -> None:
        self.home = home
        declared = {each.name: each for each in artifacts}
        declared = {name: _with_inputs_of_reruns(each, declared) for name, each in declared.items()}
        order = TopologicalSorter({name: each.parents for name, each in declared.items()}).static_order()
        self._artifacts, self.last = _with_their_business([declared[name] for name in order]), last
        self._lineages: dict[str, list[Artifact]] = {}

    def __getitem__(self, name: str) -> Artifact:
        return self._artifacts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._artifacts)

    def __len__(self) -> int:
        return len(self._artifacts)

    def made_by(self, job: str) -> list[str]:
        """List what is made on request under that name, or with "" what a routine run makes."""
        return [name for name, each in self.items() if each.on_request == job]

    def with_ancestors(self, *names: str) -> list[str]:
        """List these artifacts and all that they are made from, parents first."""
        wanted = set(names)
        for name in reversed(self._artifacts):
            if name in wanted:
                wanted.update(self[name].parents)
        return [name for name in self if name in wanted]

    def lineage(self, name: str) -> list[Artifact]:
        if name not in self._lineages:
            self._lineages[name] = [self[each] for each in self.with_ancestors(name)]
        return self._lineages[name]

    def files_in_use(self, inputs: QuarterInputs, name: str) -> Files:
        return Files([]) if self[name].is_idle(inputs) else inputs.collect(self[name].paths)

    def before_projection(self, inputs: QuarterInputs, out_of_reach: Collection[str] = ()) -> list[str]:
        """List the routine artifacts that neither project in this quarter nor are made from one that does."""
        later = set(out_of_reach)
        for name, each in self.items():
            if (each.is_projection(inputs) or later.intersection(each.parents)) and not each.is_idle(inputs):
                later.add(name)
        return [name for name in self.made_by("") if name not in later]


def steps_of(reruns: Reruns, artifacts: Mapping[str, Artifact]) -> list[Artifact]:
    """Find what a variant makes again: its results, and the steps of the projection that lead to them."""
    steps: dict[str, Artifact] = {}

    def add(step: Artifact) -> None:
        for name in step.parents:
            is_step = name in artifacts and artifacts[name].by_segment
            if is_step and name not in steps and name not in reruns.held_fixed:
                add(artifacts[name])
        steps[step.name] = step

    for result in reruns.results:
        add(artifacts[result])
    return list(steps.values())


def _with_inputs_of_reruns(artifact: Artifact, artifacts: Mapping[str, Artifact]) -> Artifact:
    steps = {step.name: step for step in steps_of(artifact.reruns, artifacts)}
    inputs = (name for step in steps.values() for name in step.parents if name not in steps)
    return replace(artifact, parents=tuple(dict.fromkeys([*artifact.parents, *inputs])))


def _with_their_business(in_order: list[Artifact]) -> dict[str, Artifact]:
    """An artifact that does not say whom it is for serves VM-20 business, and any that its children serve."""
    served: dict[str, frozenset[Business]] = {}
    for each in reversed(in_order):
        children = (served[child.name] for child in in_order if each.name in child.parents)
        default = frozenset[Business](["vm20"]).union(*children)
        served[each.name] = frozenset() if each.of_every_company else frozenset(each.only_for) or default
    return {each.name: replace(each, only_for=served[each.name]) for each in in_order}
