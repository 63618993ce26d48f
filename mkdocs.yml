# `make docs` builds the manual into site/. It can be opened from disk, and loads nothing from another host.
site_name: vm20
site_description: An open engine for US statutory life reserves under NAIC VM-20

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

plugins:
  - search:
      separator: '[\s\-,:()/]+|\.(?=[a-z_]{4})'  # splits a dotted key, but not a clause such as 3.B.5.c
  - offline

extra_css:
  - stylesheets/tables.css

extra:
  generator: false
  polyfills:
    - javascripts/iframe-worker.js

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorial/first-valuation.md
      - tutorial/your-company.md
  - How-to guides:
      - how-to/run-a-quarter.md
      - how-to/use-the-ui.md
      - how-to/extend-the-ui.md
      - how-to/check-the-data.md
      - how-to/write-your-own-checks.md
      - how-to/report-and-explain.md
      - how-to/test-assumptions.md
      - how-to/record-your-assumptions.md
      - how-to/study-your-experience.md
      - how-to/explain-the-movement.md
      - how-to/get-results-out.md
      - how-to/prepare-the-statement.md
      - how-to/review-the-warnings.md
      - how-to/reconcile.md
      - how-to/close-a-quarter.md
      - how-to/forecast.md
      - how-to/phase-in-goes.md
      - how-to/use-a-cluster.md
      - how-to/upgrade.md
  - Reference:
      - Inputs:
          - reference/company-folder.md
          - reference/file-formats.md
          - reference/rate-tables.md
          - reference/units.md
          - reference/company.md
          - reference/inforce.md
          - reference/plans.md
          - reference/riders.md
          - reference/mortality.md
          - reference/behavior.md
          - reference/expenses.md
          - reference/market-and-balances.md
          - reference/holdings.md
          - reference/scenarios.md
          - reference/treaties.md
          - reference/older-business.md
          - reference/capital.md
      - reference/commands.md
      - reference/warehouse.md
      - reference/report.md
      - reference/python.md
      - reference/tables.md
      - reference/editions.md
      - reference/conformance.md
      - reference/performance.md
      - reference/architecture.md
      - reference/extending.md
  - Methods:
      - methods/overview.md
      - methods/net-premium-reserve.md
      - methods/universal-life-npr.md
      - methods/mortality.md
      - methods/cash-flows.md
      - methods/permanent-cash-flows.md
      - methods/assets.md
      - methods/scenarios.md
      - methods/deterministic-reserve.md
      - methods/stochastic-reserve.md
      - methods/exclusion-tests.md
      - methods/exemption.md
      - methods/reinsurance.md
      - methods/schedule-s-and-ag48.md
      - methods/minimum-reserve.md
      - methods/formula-reserves.md
      - methods/riders.md
      - methods/ag38.md
      - methods/capital.md
      - methods/statement.md
      - methods/forecast.md
      - methods/validation.md
  - glossary.md
