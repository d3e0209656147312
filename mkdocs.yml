site_name: Cohesive clustering
site_description: Clusters of bounded size or demand, and a model that flags abnormal rows
use_directory_urls: false # so that site/index.html opens from disk
exclude_docs: |
  *.py
  __pycache__/

# The theme ships its fonts. Its highlighter would come from the network, so Pygments does that.
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true, pygments_style: friendly }
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

hooks: [docs/options.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Installing: installing.md
  - How to:
      - Make teams: how-to/equal-teams.md
      - Cut territories: how-to/territories.md
      - Draw districts: how-to/districts.md
      - Make anonymity sets: how-to/anonymity-sets.md
      - Alert on abnormal jobs: how-to/abnormal-jobs.md
      - Split embeddings: how-to/embeddings.md
      - Follow the paper: how-to/follow-the-paper.md
  - Reference:
      - The command: command.md
      - Files: files.md
      - Columns: columns.md
      - The estimator: estimator.md
      - Scaling, places and categories: scaling.md
      - Constraints: constraints.md
      - Preferences and replanning: preferences.md
      - Abnormal rows: abnormal-rows.md
      - The summary and the report: report.md
      - Explain and audit: explain-and-audit.md
      - The twin API: api.md
      - Python API: python.md
      - The model file: model-format.md
      - Glossary: glossary.md
  - Explanation:
      - The paper's algorithm: algorithm.md
      - Our searches: searches.md
      - The paper's results: paper-results.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
      - Testing: testing.md
