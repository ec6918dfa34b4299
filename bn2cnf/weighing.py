"""Evidence as weights on the state literals of a circuit that was compiled with none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bn2cnf.cases import Cases
from bn2cnf.states import StateVariables

Inputs = NDArray[np.int32]
Offsets = NDArray[np.int64]
Changes = tuple[Inputs, Inputs, Offsets, Inputs, Offsets, NDArray[np.float64]]
_NO_INPUTS, _NO_FACTORS = np.empty(0, dtype=np.int32), np.empty(0)


class Scales:
    """The circuit's inputs are the literals of the open nodes' states, in order, and then the `rest`.

    Those are chance literals too small for a double. `places` gives each open state's input.
    Nodes of one state share theirs.
    """

    def __init__(self, states: StateVariables, nodes: Sequence[int], rest: NDArray[np.float64]) -> None:
        owners = np.repeat(np.arange(len(states.sizes)), states.sizes)
        is_open = np.isin(owners, nodes)
        literals = states.literals[is_open]
        self.positions, places = np.unique(2 * np.abs(literals) - 2 + (literals < 0), return_inverse=True)
        self.places = np.full(len(owners), -1, dtype=np.int32)
        self.places[is_open] = places
        self.prior = np.concatenate([np.ones(len(self.positions)), rest])
        self.firsts = self.places[states.starts].tolist()
        self.groups = np.full(len(self.prior), -1, dtype=np.int32)
        self.groups[places] = owners[is_open]

    def changes(self, cases: Cases) -> Changes:
        """Each input's node; by case, the inputs observed; and by case, the inputs to scale, and their factors."""
        observed = self.groups, self.places[cases.states], cases.offsets.astype(np.int64, copy=False)
        offsets = np.zeros(len(cases.offsets), dtype=np.int64)
        if not cases.others:
            return *observed, _NO_INPUTS, offsets, _NO_FACTORS
        scaled: list[int] = []
        factors: list[float] = []
        for case in sorted(cases.others):
            for finding in cases.others[case]:
                scaled += range(first := self.firsts[finding.node], first + len(finding.weights))
                factors += finding.weights
            offsets[case + 1] = len(scaled)
        return *observed, np.array(scaled, dtype=np.int32), np.maximum.accumulate(offsets), np.array(factors)
