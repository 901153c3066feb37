"""Parameter intervals whose two bounding models provably enclose what was measured.

    result = tubeproof.estimate("study.toml", out="results")
    tubeproof.verify("study.toml", result.box).verdict

The names in `__all__` are the whole public interface. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tubeproof.siblings import bind_siblings

if TYPE_CHECKING:
    from estimate.results import Estimation
    from study.box import Box
    from study.errors import InputError
    from study.study import Study
    from tubeproof.api import demo, estimate, example, load_box, load_study, verify
    from verify.results import Claim, Envelope, Margin, Obstacle, Place, Verdict, Verification

__version__ = "0.1.0"
__all__ = [
    "Box",
    "Claim",
    "Envelope",
    "Estimation",
    "InputError",
    "Margin",
    "Obstacle",
    "Place",
    "Study",
    "Verdict",
    "Verification",
    "demo",
    "estimate",
    "example",
    "load_box",
    "load_study",
    "verify",
]

_HOMES = (
    "study.errors",
    "study.study",
    "study.box",
    "verify.results",
    "estimate.results",
    "tubeproof.api",
)


def __getattr__(name: str) -> Any:
    for home in map(import_module, _HOMES if name in __all__ else ()):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module 'tubeproof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


bind_siblings()
