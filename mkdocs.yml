# The manual as a site: `make docs` writes it to build/site, where it works from a file with no network.
site_name: nailfem
site_description: Soil reinforcement in full field, as a plugin for FEniCSx
site_dir: build/site
use_directory_urls: false
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: brown
      accent: deep orange
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: brown
      accent: deep orange

extra_css: [site.css]

plugins:
  - search:
      # Also split at dots and brackets, so that "refine" finds `mesh.refine`.
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'

hooks:
  - tools/site/repository_links.py
  - tools/site/offline_search.py

not_in_nav: /repository/

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Tutorials:
      - Where to start: tutorials.md
      - Install: install.md
      - A first analysis: tutorial.md
      - Designing a benched wall: wall-tutorial.md
  - How-to:
      - Find a guide: how-to.md
      - Soil:
          - Choosing a soil law: choosing-a-soil.md
          - Laboratory data and fitting: laboratory.md
          - Internal length: internal-length.md
      - Walls and slopes:
          - Ground, water and loads: wall-ground.md
          - Limit equilibrium and design checks: wall-design.md
      - Models of your own:
          - Construction and safety: construction.md
          - Consolidation: consolidation.md
          - Seepage: seepage.md
          - Large strain: large-strain.md
          - Your own mesh: own-mesh.md
          - Your own law: own-law.md
          - Your own FEniCSx program: fenicsx.md
      - Runs and results:
          - Exploring a result: exploring.md
          - The report: report.md
          - Sweeps and the mesh's error: sweeps.md
          - Refining to a tolerance: refinement.md
          - Resuming and loading: storage.md
          - Upgrading: upgrading.md
  - Reference:
      - What to look up where: reference.md
      - Cases and results: cases.md
      - Keys and results: keys.md
      - Python: python.md
      - Materials: materials.md
      - Soils that harden: hardening.md
      - Architecture: architecture.md
      - Kinds of case:
          - Nailed wall or slope: experiments/wall.md
          - Strip footing: experiments/footing.md
          - Nail pull-out: experiments/nail-pullout.md
          - Sheet pull-out: experiments/sheet-pullout.md
          - Shear box: experiments/shear-box.md
          - APSR cell: experiments/apsr.md
          - Squeezed layer: experiments/squeeze.md
          - Sheet wall: experiments/sheet-wall.md
          - Element tests: experiments/element.md
          - Any model: experiments/custom.md
      - Reduced models and data:
          - Overview: references/README.md
          - Sheets: references/sheets.md
          - Dowels: references/dowels.md
          - Direct shear: references/direct-shear.md
          - Load transfer: references/load-transfer.md
          - Nails in clay: references/nails-in-clay.md
          - Bond: references/bond.md
          - Cavities and shafts: references/cavities.md
          - Footings and reinforced clay: references/clay-and-footings.md
          - Wedges and circles: references/limit-equilibrium.md
          - Slope stability: references/slope-stability.md
          - Design checks: references/design-checks.md
          - Measured data: references/data.md
  - Theory and validation:
      - How far to trust an answer: theory-and-validation.md
      - Theory: theory.md
      - Method: method.md
      - Validation: validation.md
      - Validation of walls: validation-walls.md
      - Random everyday cases: robustness.md
      - Gaps from published factors: references/slope-validation.md
      - Performance: performance.md
