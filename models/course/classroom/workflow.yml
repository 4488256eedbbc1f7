# Scores each push for GitHub Classroom. The final marks come from the lecturer's own copy of the checks.
name: Autograding Tests
on: [push, workflow_dispatch, repository_dispatch]
permissions:
  actions: read
  checks: write
  contents: read
jobs:
  run-autograding-tests:
    if: github.actor != 'github-classroom[bot]'
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable --no-self-update
      - uses: Swatinem/rust-cache@v2
        with:
          cache-on-failure: true
      - run: cargo build --bin course
{{steps}}
      - uses: classroom-resources/autograding-grading-reporter@v1
        env:
{{results}}
        with:
          runners: {{ids}}
