title: Nonlinear correlations in time series
author: The nlcorr authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, .pytest_cache, "**.ipynb_checkpoints"]
bibtex_bibfiles: [chapters/appendix/references.bib]

execute:
  execute_notebooks: "off" # chapters/_ext/book_notebooks.py runs them, several at a time.
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  favicon: chapters/_static/favicon.svg
  extra_footer: >-
    <p>Text under CC BY 4.0, code under the MIT licence.
    For teaching and research: this is not a diagnostic tool.</p>

launch_buttons: # Switched on by NLCORR_REPOSITORY; see chapters/_ext/book_pages.py.
  binderhub_url: ""
  colab_url: ""

latex:
  use_jupyterbook_latex: false
  latex_engine: pdflatex
  latex_documents:
    targetname: nlcorr.tex

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
  local_extensions:
    book_claims: chapters/_ext
    book_editions: chapters/_ext
    book_figures: chapters/_ext
    book_notebooks: chapters/_ext
    book_pages: chapters/_ext
    book_predictions: chapters/_ext
    book_print: chapters/_ext
    book_python: chapters/_ext
  config:
    language: en
    html_static_path: [chapters/_static]
    html_context: { default_mode: auto } # Unset, it is a console error on every page.
    html_theme_options:
      navbar_persistent: [] # Otherwise the sidebar toggle and the phone menu are dead.
    nb_ipywidgets_js: {} # Two scripts from a CDN; the site's sliders need neither.
    nb_render_markdown_format: myst
    nb_merge_streams: true
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    latex_additional_files: [chapters/_ext/nlcorr.sty]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H
      fvset: \fvset{fontsize=\footnotesize}
      preamble: \usepackage{nlcorr}
      printindex: ""
    latex_domain_indices: false
    autodoc_typehints: none
    napoleon_use_rtype: false
    napoleon_use_param: false
