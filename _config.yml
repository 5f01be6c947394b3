title: Largest eigenvalues from Painlevé equations
author: the rmtlib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, "**.ipynb_checkpoints"]

execute:
  # The book's extension runs the chapters itself, several at once: see book/_ext/companion/runs.py.
  execute_notebooks: "off"
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
  local_extensions:
    companion: book/_ext
  config:
    language: en_GB
    # Captions carry the paper's own figure and table numbers.
    numfig: false
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_merge_streams: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_rtype: false
    # Napoleon's own style for attributes cannot read several names on one line.
    napoleon_custom_sections: [[Attributes, params_style]]
    # Copying an example takes its code, without the prompts and the output.
    copybutton_prompt_text: '>>> |\.\.\.(?: |$)'
    copybutton_prompt_is_regexp: true
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [frames.js, scrolling.js, theme.js]
    # Otherwise every formula takes a stop of the Tab key.
    mathjax3_config: {options: {menuOptions: {settings: {inTabOrder: false}}}}
    latex_domain_indices: false
    latex_elements:
      makeindex: ""  # only the API, which the PDF leaves out, has entries for an index
      printindex: ""
      papersize: a4paper
      extraclassoptions: openany,oneside
      fvset: \fvset{fontsize=\scriptsize}  # room for lines of 100 characters
      preamble: |
        \usepackage{caption}
        \captionsetup{labelformat=empty, font=small}
        % The only numbers on sections and tables are the paper's own.
        \AtBeginDocument{\setcounter{secnumdepth}{0}\setcounter{tocdepth}{0}}
        \renewcommand{\sphinxtablecontinued}[1]{}
        % Keep a table with its caption.
        \usepackage{etoolbox}
        \pretocmd{\sphinxcapstartof}{\Needspace{13\baselineskip}}{}{}
        % What the site folds, such as a solution with its code, is indented under its name.
        \newenvironment{fold}[1]
          {\Needspace{4\baselineskip}\list{}{\leftmargin=1.5em}\item\textbf{#1}\par\nobreak}{\endlist}
