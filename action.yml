name: mop check
description: Check logs against rules about the order of events, and annotate the findings.
branding:
  icon: check-square
  color: blue

inputs:
  specs:
    description: Spec files, folders or builtin:NAME, one on each line.
    default: builtin:auto
  logs:
    description: The logs, one on each line. A line may be a pattern, such as logs/**/*.gz.
    required: true
  options:
    description: Further options of `mop check`, such as `--join --baseline known.json`. Quote as in a shell.
    default: ""
  sarif:
    description: Where to write a SARIF report for code scanning.
    default: ""
  python-version:
    description: The Python that runs mop. The job's own stays as it is.
    default: "3.13"

outputs:
  status:
    description: 0 if nothing failed, 1 for a finding, 2 if the check cannot be trusted.
    value: ${{ steps.check.outputs.status }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v7
      with:
        python-version: ${{ inputs.python-version }}
        update-environment: false
    - id: install
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        folder=$(mktemp -d "$RUNNER_TEMP/mop.XXXXXX")
        "$PYTHON" -m venv "$folder"
        python="$folder/bin/python"
        [ -e "$python" ] || python="$folder/Scripts/python.exe"
        "$python" -m pip install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"
        echo "python=$python" >> "$GITHUB_OUTPUT"
    - id: check
      shell: bash
      # Inputs may hold a branch's or a pull request's name, so they are never put into the script's text.
      env:
        PYTHON: ${{ steps.install.outputs.python }}
        MOP_SPECS: ${{ inputs.specs }}
        MOP_LOGS: ${{ inputs.logs }}
        MOP_OPTIONS: ${{ inputs.options }}
        MOP_SARIF: ${{ inputs.sarif }}
      # -P keeps the repository that is being checked from standing in for a module.
      run: '"$PYTHON" -P -m mopcli.cli.action'
