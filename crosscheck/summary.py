"""The files of the plants that went wrong, and the table at the end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from crosscheck.judging import PROVED, UNPROVED
from crosscheck.trial import SOLVERS, WIDENED, Trial


def write_plant(trial: Trial, folder: Path) -> Path:
    """A file for `batchfw run`, headed by its verdicts: the wider plant, if that went wrong."""
    plant, wider = trial.case.plants()
    plant, name = trial.case.as_typed(plant), f"{trial.case.kind}-{trial.case.seed}"
    if WIDENED in trial.verdicts and trial.verdicts[WIDENED].is_wrong:
        plant, name = wider, f"{name}-{WIDENED}"
    said = "\n".join(f"{solve}: {v.word}: {v.detail}" for solve, v in trial.verdicts.items())
    heading = "".join(f"# {line}\n" for line in said.splitlines())
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / f"{name}.yaml"
    text = yaml.safe_dump(plant, sort_keys=False, default_flow_style=None, width=100)
    file.write_text(heading + text, encoding="utf-8")
    return file


def table(trials: Sequence[Trial]) -> Iterator[str]:
    headings = ["kind", "plants", "huge", "exhaustive"]
    headings += [f"{PROVED} on {solver}" for solver in SOLVERS] + [WIDENED, "wrong"]
    yield f"| {' | '.join(headings)} |"
    yield "|---" * len(headings) + "|"
    kinds = sorted({trial.case.kind for trial in trials})
    groups = {kind: [trial for trial in trials if trial.case.kind == kind] for kind in kinds}
    for name, group in (*groups.items(), ("all", trials)):
        counts = [len(group), sum(t.case.is_huge for t in group), sum(t.exhaustive for t in group)]
        counts += [sum(t.verdicts[solver].word == PROVED for t in group) for solver in SOLVERS]
        counts += [sum(WIDENED in t.verdicts for t in group), sum(t.is_wrong for t in group)]
        yield f"| {' | '.join([name, *map(str, counts)])} |"
    yield ""
    for solver in SOLVERS:
        if seeds := sorted(t.case.seed for t in trials if t.verdicts[solver].word == UNPROVED):
            yield f"Unproved on {solver}: seeds {', '.join(map(str, seeds))}."
