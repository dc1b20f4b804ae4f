title: Is the sampling bias ignorable?
author: The dtcode contributors
copyright: "2026"
only_build_toc_files: true
# Hidden folders are not skipped unless they are named.
exclude_patterns: [.venv, .git, .pytest_cache, .hypothesis, _build, results, tests, dtcode]

execute:
  execute_notebooks: force  # the cache would not notice a change in dtcode
  timeout: 3600
  stderr_output: remove  # progress bars; pages show warnings through paper.setup()

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  favicon: book/_static/favicon.svg
  home_page_in_navbar: true
  use_multitoc_numbering: true
  extra_footer: An independent companion to arXiv:2301.03698, not by that paper's author. MIT licence.

# book/_tools/book_extension.py turns these on if it is told of a repository.
repository:
  url: ""
launch_buttons:
  binderhub_url: ""
  colab_url: ""

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    book_extension: book/_tools
    citations: book/_tools
    excerpts: book/_tools
    search_index: book/_tools
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    html_context: {default_mode: auto}
    html_css_files: [book.css]
    html_js_files: [drawer.js, scroll.js]
    html_scaled_image_link: false
    html_static_path: [book/_static]
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]]  # several names to a line
    napoleon_use_rtype: false
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    templates_path: [book/_templates]
