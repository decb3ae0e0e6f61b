# `make docs` builds the manual into site/. The built pages load nothing from another host.
site_name: pesplib
site_description: An open solver for periodic timetabling
strict: true
use_directory_urls: false
exclude_docs: /site/
hooks: [docs/site/repository.py]
extra_css: [style.css]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

validation:
  nav: {omitted_files: warn}
  links: {anchors: warn, absolute_links: warn, unrecognized_links: warn}
not_in_nav: /*/

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            show_root_heading: true
            show_source: false
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false}

nav:
  - Home: index.md
  - First steps:
      - Installing: install.md
      - Concepts and glossary: concepts.md
      - "Example: a line plan": example-plan.md
      - "Example: a GTFS feed": example-feed.md
      - "Example: a Netzgrafik": example-netzgrafik.md
      - "Example: a network of activities": tutorial.md
  - For planners:
      - Line plans: plans.md
      - Printed timetables: printed.md
      - Rules of a line plan: rules.md
      - Symmetry and few changes: symmetry.md
      - What a vehicle buys: tradeoff.md
      - GTFS feeds: gtfs.md
      - A feed's files: gtfs-files.md
      - Netzgrafik: netzgrafik.md
      - The report: report.md
  - Reference:
      - Commands: commands.md
      - Formats and limits: formats.md
      - LinTim and TimPassLib: lintim.md
      - Events with different periods: periods.md
      - Python: python.md
      - Python reference: python-reference.md
      - Workflow and clusters: workflow.md
  - Methods and results:
      - Benchmarks: benchmarks.md
      - The main search: search.md
      - Passengers: passengers.md
      - How a line plan is searched: plan-search.md
      - Lower bounds: bounds.md
  - Methods from five papers:
      - The papers and their results: reproduce.md
      - The papers' basic methods: engines.md
      - MIP and the concurrent solver: mip.md
      - Aggregation, merging, incremental: schemes.md
      - All the papers' methods in one run: papers.md
      - Geometry: geometry.md
  - For developers:
      - Contributing: repository/CONTRIBUTING.md
      - Architecture: architecture.md
