site_name: gridaccord
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Tutorials:
      - For planners: planner.md
      - For researchers: researcher.md
  - Tasks:
      - Write a scenario: scenarios.md
      - Import and export a grid: grids.md
      - Import load and outages: import.md
      - Go on without a plan: repair.md
      - Use sensors, and plan again: rolling.md
      - View, report and hand on: view.md
      - Sweep settings: sweep.md
      - Add a mechanism: mechanisms.md
      - Add a rule or a format: extending.md
  - Reference:
      - Usage and Python API: usage.md
      - Commands: reference/commands.md
      - Input of a negotiation: reference/negotiation.md
      - Input of an annual plan: reference/annual.md
      - Input of a fleet: reference/fleet.md
      - Input of load-dependent wear: reference/load-dependent.md
      - Input of manufacturing: reference/manufacturing.md
      - Tables: tables.md
      - Results: results.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
  - Models:
      - Negotiation: negotiation.md
      - Security: security.md
      - Incentives: incentives.md
      - Remaining life: prognostics.md
      - Fleet: fleet.md
      - Load-dependent wear: load-dependent.md
      - Annual plans: annual.md
      - Manufacturing: manufacturing.md
      - Findings: findings.md
