"""The manual as a site: sphinx-build -W docs build/site. Neither the build nor the pages need the network."""

import re

import anm_cvx

project = html_title = "anm_cvx"
release = anm_cvx.__version__
html_theme = "furo"
html_theme_options = {"light_css_variables": {"code-font-size": "70%"}}  # so that a line of code fits
html_show_copyright = False

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["conf.py", "**/*.ipynb"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # which would turn the two hyphens of a flag into a dash

nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 120
nb_merge_streams = True

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_attr_annotations = False  # the docstrings give shapes, which say more than "ndarray[Any]"
toc_object_entries_show_parents = "hide"


def offer_notebook(app, page, source):
    """A lesson's notebook exists only in the built site, so its link is added here."""
    if lesson := re.fullmatch(r"tutorial/(\d_\w+)", page):
        link = f"# Download this lesson as a notebook: {{nb-download}}`{lesson[1]}.ipynb`.\n#\n"
        source[0] = source[0].replace("\n#\n", f"\n#\n{link}", 1)


def offer_examples(app, page, source):
    """A linked script in examples/ is a file to download, where Sphinx would take it for a lesson."""
    source[0] = re.sub(r"\[`?([^]`]+)`?\]\(([./]+/examples/\w+\.py)\)", r"{download}`\1 <\2>`", source[0])


def plain_help(app, context, lines):
    """A command's help is plain text, in which bars and stars are not markup."""
    lines[:] = [
        line if re.match(r"\s*(\.\. |:|\| )", line) else re.sub(r"([|*])", r"\\\1", line) for line in lines
    ]


def setup(app):
    app.connect("source-read", offer_notebook)
    app.connect("source-read", offer_examples)
    app.connect("sphinx-click-process-options", plain_help)
