title: Predicting Software Reliability
author: the srlib authors
copyright: "2026"

# Both are needed, or notebooks under .venv are executed.
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**.ipynb_checkpoints"]

execute:
  execute_notebooks: cache  # tools/course.py makes it notice a change to srlib too
  timeout: 600
  stderr_output: error  # a warning in a cell fails the build

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

# Give the book's address on GitHub, and the pages gain Binder and Colab buttons.
repository:
  url: ""
  branch: main

latex:
  latex_documents: {targetname: book.tex}

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions: [sphinx_exercise, sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions: {course: tools}
  recursive_update: true
  config:
    default_role: code
    add_module_names: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    latex_additional_files: [tools/latex/bbm.sty]
    latex_elements: {figure_align: H, fvset: "\\fvset{fontsize=\\footnotesize}"}
    html_context: {default_mode: auto}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: []  # or search shows twice and the sidebar toggle is dead
