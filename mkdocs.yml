site_name: auditor
site_description: Sensitivity and uncertainty audits of catastrophe loss models
site_dir: build/manual
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

# Nothing is fetched, so that the site works from a folder on a laptop with no network.
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]

hooks: [scripts/manual_hooks.py]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

nav:
  - Start:
      - About: index.md
      - install.md
      - tutorial.md
      - cases.md
      - examples.md
  - Issue:
      - inputs.md
  - Receive:
      - answer.md
      - form-s6.md
  - Check:
      - audit.md
      - checks.md
      - dossier.md
      - compare.md
  - Write, visit, conclude:
      - review.md
      - on-site.md
      - publishing.md
      - team-report.md
  - Sign and archive:
      - signing.md
      - archive.md
  - Other uses:
      - analyze.md
      - standards.md
      - python.md
  - Reference:
      - commands.md
      - reference.md
      - formats.md
      - tables.md
      - finding-codes.md
      - methods.md
      - metamodel.md
      - verification.md
      - paper-map.md
      - performance.md
  - The project:
      - architecture.md
      - contributing.md
      - changelog.md
      - License: license.md
