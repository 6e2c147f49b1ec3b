"""The refractive index and size of small spheres from their extinction, with error bars.

Lengths are in µm, wavelengths are vacuum wavelengths, and an index is n + ik with k ≥ 0 for absorption.
"""

from importlib.metadata import version

from ._commands import design, fit, read, retrieve, simulate, sizes
from ._material import Material
from ._messages import UnmieWarning
from ._mie import Efficiencies, mie
from ._results import Design, Fit, Parameter, Retrieval, Sizes, Table
from ._settings import Normal

__version__ = version("unmie")

__all__ = [
    "Design",
    "Efficiencies",
    "Fit",
    "Material",
    "Normal",
    "Parameter",
    "Retrieval",
    "Sizes",
    "Table",
    "UnmieWarning",
    "design",
    "fit",
    "mie",
    "read",
    "retrieve",
    "simulate",
    "sizes",
]
