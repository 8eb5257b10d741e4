# `make docs` builds this through scripts/build_site.py, which gathers the pages.
site_name: bapla
use_directory_urls: false # so that the site opens from disk
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [docs/site.css]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - toc: {permalink: true}
hooks: [scripts/site_equations.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^(from_positions|owners|with_positions)$"] # for bapla's own use
            docstring_options: {warn_unknown_params: false} # an exception has no signature
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - Run:
      - docs/running.md
      - docs/your-session.md
      - docs/python.md
      - docs/upgrading.md
  - Judge:
      - docs/reading-results.md
      - docs/checks.md
      - docs/how-much-data.md
      - docs/explorer.md
  - Understand:
      - Which model: docs/which-model.md
      - docs/timing-model.md
      - docs/connections.md
      - docs/artefacts.md
      - docs/method.md
      - docs/jitter-test.md
      - docs/simulation-study.md
      - Validation: docs/validation.md
      - docs/scores.md
      - Ablation: docs/ablation.md
      - docs/performance.md
  - Reference:
      - docs/sources.md
      - config/README.md
      - results/README.md
      - docs/figures.md
      - docs/glossary.md
      - api.md
  - Develop:
      - CONTRIBUTING.md
      - docs/architecture.md
