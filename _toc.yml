format: jb-book
root: book/welcome
parts:
  - caption: Theory
    numbered: 1
    chapters:
      - file: book/double_truncation
      - file: book/estimator
      - file: book/existence
      - file: book/the_test
  - caption: The paper's results
    numbered: 1
    chapters:
      - file: book/supplement
      - file: notebooks/simulation
      - file: notebooks/childhood_cancer
      - file: notebooks/parkinson
      - file: book/reproduction
  - caption: Using it
    numbered: 1
    chapters:
      - file: book/your_own_data
      - file: book/which_test
      - file: notebooks/your_data
      - file: notebooks/recipes
      - file: book/your_own_experiment
      - file: book/rerunning
      - file: book/long_studies
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: notebooks/after_the_test
      - file: notebooks/other_tests
      - file: book/known_bias
  - caption: "Appendix: evidence for our advice"
    numbered: 1
    chapters:
      - file: notebooks/true_level
      - file: notebooks/recorded_data
      - file: notebooks/dependence
      - file: notebooks/period
      - file: notebooks/family
  - caption: Reference
    chapters:
      - file: book/files
      - file: book/output
      - file: book/api
      - file: book/notation
      - file: book/speed
      - file: book/limits
      - file: book/versions
      - file: book/bibliography
      - file: book/citing
      - file: book/changelog
