# `make docs` builds the manual into site/, which opens from disk and loads nothing from outside.
site_name: Dwell
site_description: Predict how long trains stand at stops, as distributions
use_directory_urls: false
exclude_docs: |
  /_site/*.py
  __pycache__/
hooks: [docs/_site/hooks.py]
watch: [dwell, calibration, service]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon: {logo: material/train}
  features: [navigation.tabs, navigation.tabs.sticky, navigation.sections, navigation.top, content.code.copy]
  palette: {primary: blue grey, accent: blue}
extra_css: [_site/manual.css]
extra:
  generator: false
  # Named so that the offline plugin does not add the one that it would load from the internet.
  polyfills: [_site/iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            filters: ["!^_", "!^model_config$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
