"""Energy-conserving integration of Hamiltonian systems.

Keywords are the options of the program hbvm, with _ for -, and the results are its results.

>>> run = hbvm.run(problem="fpu", k=4, s=2, h=0.1)
>>> run.t, run.q, run.p, run["dH"], run.summary
"""

from ._core import VERSION as __version__
from ._problem import Problem, ensemble, run
from ._results import Ensemble, IntegrationError, IntegrationNote, IntegrationWarning, Run

__all__ = [
    "Ensemble",
    "IntegrationError",
    "IntegrationNote",
    "IntegrationWarning",
    "Problem",
    "Run",
    "__version__",
    "ensemble",
    "run",
]
