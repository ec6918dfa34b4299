"""One query: from a saved model's circuit where there is one that fits in memory, and otherwise by search."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import bn2cnf
from wmc.errors import OutOfMemory

from . import inputs


def answer(
    source: str,
    normalize: bool,
    findings: list[str] | None,
    files: list[str] | None,
    targets: list[str] | None,
    joint: bool,
    search: dict[str, Any],
    limits: dict[str, Any],
) -> tuple[bn2cnf.Network, bn2cnf.Answer]:
    subject = inputs.model_or_network(source, normalize, **search, **limits)
    network = subject if isinstance(subject, bn2cnf.Network) else subject.network
    evidence = inputs.evidence(network, findings, files)
    if not isinstance(subject, bn2cnf.Network):
        if search["scheduler"] is not None:
            raise bn2cnf.InputError(
                "--scheduler has no meaning for a saved model, which answers with no search: "
                "leave it out, or name a --strategy to search the model's network"
            )
        # A circuit that fits in doubles may not fit with the wide exponent that this evidence needs.
        with suppress(OutOfMemory):
            return network, _checked(subject.query(evidence, targets, joint=joint, **limits), source)
    del subject
    limits["progress"]("encoding", 0)
    return network, bn2cnf.query(network, evidence, targets, joint=joint, **search, **limits)


def _checked(answer: bn2cnf.Answer, source: str) -> bn2cnf.Answer:
    if any(math.isnan(p) for marginal in answer.marginals.values() for p in marginal.values()):
        from bn2cnf.archive import damaged

        raise damaged("its circuit leaves a variable out", "standard input" if source == "-" else source)
    return answer
