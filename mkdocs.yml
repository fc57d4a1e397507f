site_name: Ferment
site_description: What it takes to keep a topic alive on a network
strict: true
use_directory_urls: false  # so that the built manual opens from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would come from a CDN
  navigation_depth: 2
extra_css: [manual.css]
exclude_docs: |
  /generate.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - app.md
      - tutorial.md
  - How to:
      - scenarios.md
      - compare.md
      - advice.md
      - stubbornness.md
      - fitting.md
      - choosing-people.md
      - goals.md
      - rivals.md
      - dynamics.md
      - page.md
      - report.md
      - how-sure.md
      - sweeps.md
      - own-agents.md
      - r-and-stata.md
  - Background:
      - model.md
      - methods.md
      - paper.md
      - performance.md
  - Reference:
      - scenario-keys.md
      - commands.md
      - network-files.md
      - run-folder.md
      - limits.md
      - api.md
      - contributing.md
