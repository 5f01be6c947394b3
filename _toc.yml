format: jb-book
root: book/index
parts:
  - caption: Start
    chapters:
      - file: book/primer
  - caption: The paper
    chapters:
      - file: book/background
      - file: book/pii_benchmark
      - file: book/direct_ivp
      - file: book/anchored_piv
      - file: book/pvi_jue
      - file: book/hard_edge
      - file: book/manova
      - file: book/pv_lue
      - file: book/limitations
      - file: book/scorecard
  - caption: Beyond the paper
    chapters:
      - file: book/without_anchors
      - file: book/both_ends
      - file: book/riemann_hilbert
      - file: book/tails
      - file: book/counting
      - file: book/real_data
  - caption: Reference
    chapters:
      - file: book/guide
      - file: book/accuracy
      - file: book/api
      - file: book/glossary
      - file: book/performance
      - file: book/changelog
      - file: book/contributing
      - file: book/bibliography
