"""Sphinx's settings. Build the pages with `tox -e docs`."""

from numpydoc.xref import DEFAULT_LINKS

import pyellipsym

project = "pyellipsym"
release = pyellipsym.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
html_theme = "furo"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["wrap.css"]
templates_path = ["_templates"]

default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
autosummary_generate = ["reference/api.md"]
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
# Only our own names are linked, since other projects' pages would need a network.
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS}
copybutton_prompt_text = r">>> ?|\.\.\. ?|\$ "
copybutton_prompt_is_regexp = True


def link_short_name(app, env, node, text):
    """Link a public name that a docstring of another module gives without its own."""
    name, python = node["reftarget"], env.get_domain("py")
    module = "r_compat" if name == "set_seed" else "pyellipsym"
    if node["refdomain"] != "py":
        return None
    return python.resolve_xref(
        env, node["refdoc"], app.builder, "obj", f"{module}.{name}", node, text
    )


def setup(app):
    """Connect the hook."""
    app.connect("missing-reference", link_short_name)
