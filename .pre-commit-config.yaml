# The hooks run the tools of the active environment, as `make lint` does, so they agree with CI.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^auditor/.*\.py$
        pass_filenames: false
      - id: layers
        name: import rules
        entry: lint-imports
        language: system
        files: ^auditor/.*\.py$
        pass_filenames: false
