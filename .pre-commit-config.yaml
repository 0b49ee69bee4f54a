# The hooks run the tools of the active environment, whose versions pyproject.toml sets.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^graphmsf/
        pass_filenames: false
      - id: import-linter
        name: import contracts
        entry: lint-imports
        language: system
        files: ^(graphmsf/|pyproject\.toml)
        pass_filenames: false
