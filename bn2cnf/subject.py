"""What a question is asked of: a network, or a model compiled from one."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from bn2cnf.errors import InputError
from bn2cnf.network import Network

if TYPE_CHECKING:
    from bn2cnf.model import Model


def network_of(subject: Model | Network) -> Network:
    """The network itself, or a model's. `Model` is not imported, since a plain query has no use for it."""
    network = getattr(subject, "network", subject)
    if isinstance(network, Network):
        return network
    cure = ": read the file with bn2cnf.load" if isinstance(network, str | os.PathLike) else ""
    if type(subject).__module__.startswith("pgmpy."):
        cure = ": convert it with bn2cnf.from_pgmpy"
    raise InputError(f"expected a Network or a Model, not {type(subject).__name__}{cure}")
