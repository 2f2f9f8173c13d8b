"""Sphinx's settings. `make docs` builds the manual."""

from __future__ import annotations

import inspect
from typing import Any

import sbhm
import sbhm.dask

project, author, release = "Sbhm", "The Sbhm authors", sbhm.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True
html_theme_options = {"page_width": "1150px", "description": "Linear ill-posed problems, solved without tuning"}
html_show_copyright = False

_PUBLIC = [getattr(module, name) for module in (sbhm, sbhm.problems, sbhm.dask) for name in module.__all__]
_METHODS = [method for item in _PUBLIC if inspect.isclass(item) for _, method in inspect.getmembers(item)]
_FUNCTIONS = filter(inspect.isfunction, _PUBLIC + _METHODS)
_ARGUMENTS = {name for function in _FUNCTIONS for name in inspect.signature(function).parameters}


def _without_link(app: Any, environment: Any, node: Any, text: Any) -> Any:
    """Arguments, fields and other libraries' types have no page. Any other name must be found."""
    target, (owner, _, member) = node["reftarget"], node["reftarget"].partition(".")
    is_known = target in _ARGUMENTS or (owner in sbhm.__all__ and member in _ARGUMENTS) or owner == "numpy"
    return text if node["refdomain"] == "py" and (is_known or node["reftype"] in ("class", "exc")) else None


def setup(app: Any) -> None:
    app.connect("missing-reference", _without_link)
