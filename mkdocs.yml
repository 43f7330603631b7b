site_name: tledger
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
hooks:
  - docs/hooks.py
exclude_docs: |
  hooks.py
  __pycache__/
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false
            docstring_section_style: list
            filters: public
            heading_level: 3
            members_order: source
            show_bases: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - choose-a-method.md
  - How to:
      - how-to/verify-a-count.md
      - how-to/count-a-circuit.md
      - how-to/simulate-a-run.md
      - how-to/drill-into-a-cost.md
      - how-to/compare-with-a-table.md
      - how-to/active-spaces.md
      - how-to/solids.md
      - how-to/reports.md
      - how-to/whole-experiment.md
      - how-to/hardware.md
      - how-to/publish.md
      - how-to/export.md
      - how-to/sweep.md
      - how-to/add-a-gadget.md
      - how-to/add-a-method.md
  - Explanation:
      - explanation/counting.md
      - explanation/error-budget.md
      - explanation/differences.md
      - explanation/hamiltonians.md
      - explanation/orbitals.md
      - explanation/factorizations.md
      - explanation/truncation.md
      - explanation/sum-of-squares.md
      - explanation/sampled-integrals.md
  - Methods:
      - qdrift: methods/qdrift.md
      - rand_ham: methods/rand_ham.md
      - taylor_naive: methods/taylor_naive.md
      - taylor_on_the_fly: methods/taylor_on_the_fly.md
      - configuration_interaction: methods/configuration_interaction.md
      - linear_t: methods/linear_t.md
      - low_depth_trotter: methods/low_depth_trotter.md
      - low_depth_taylor: methods/low_depth_taylor.md
      - low_depth_taylor_on_the_fly: methods/low_depth_taylor_on_the_fly.md
      - shc_trotter: methods/shc_trotter.md
      - sparsity_low_rank: methods/sparsity_low_rank.md
      - interaction_picture: methods/interaction_picture.md
      - hybridized: methods/hybridized.md
      - sparse: methods/sparse.md
      - double_factorization: methods/double_factorization.md
      - tensor_hypercontraction: methods/tensor_hypercontraction.md
      - first_quantized_qubitization: methods/first_quantized_qubitization.md
      - first_quantized_interaction_picture: methods/first_quantized_interaction_picture.md
      - spectrum_amplification: methods/spectrum_amplification.md
  - Reference:
      - reference/command-line.md
      - reference/python.md
      - reference/gadgets.md
      - reference/input-files.md
      - reference/counting-rules.md
      - reference/parameters.md
      - reference/formats.md
      - reference/other-tools.md
      - reference/benchmarks.md
      - reference/compatibility.md
      - reference/glossary.md
