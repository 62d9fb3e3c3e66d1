title: Growth or eggs?
author: the debipm project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", venv, build, dist, debipm, tests, data]

execute:
  execute_notebooks: force
  timeout: 600
  stderr_output: error

# There is no PDF, and this extension would stop chapters from running side by side.
latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [book/references.bib]

# The address comes from DEBIPM_REPOSITORY_URL at build time; while it is empty there is no button.
repository:
  url: ""
  branch: main
launch_buttons:
  binderhub_url: ""
  colab_url: ""
  notebook_interface: jupyterlab

sphinx:
  local_extensions: {sphinx_hook: book/_tools, example_report: book/_tools, links: book/_tools}
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
  config:
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    myst_heading_anchors: 3
    bibtex_cite_id: "{key}"
    default_role: code
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [explorer.js, access.js]
