"""The GitHub Action, the documented workflows, the pre-commit hook, and GitHub's limits on reports."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from mopcli.cli import action, main
from tests.report.results import bare, finding, printed, result

ROOT = Path(__file__).parents[2]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
STEPS = {step["id"]: step for step in ACTION["runs"]["steps"]}
WORKFLOWS = re.findall(r"```yaml\n(on:.*?)```", (ROOT / "docs" / "ci.md").read_text(encoding="utf-8"), re.DOTALL)
SAMPLE = ROOT / "sample_traces" / "safe-iterator"


def environment(**inputs):
    """The check step's variables, filled in as the runner would."""
    values = {f"inputs.{name}": inputs.get(name, one.get("default", "")) for name, one in ACTION["inputs"].items()}
    values["steps.install.outputs.python"] = sys.executable
    filled = {name: values[text.strip("${} ")] for name, text in STEPS["check"]["env"].items()}
    return filled | {"GITHUB_OUTPUT": "outputs"}


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    shutil.copytree(SAMPLE, "logs")


def test_no_input_is_put_into_a_script():
    assert not [step for step in STEPS.values() if "${{" in step.get("run", "")]


def test_the_script_takes_names_as_they_are():
    name = '-a "b" $(touch run) `touch run`;[x].jsonl'
    shutil.copy("logs/fail.jsonl", name)
    Path("click.py").write_text("raise SystemExit(7)")
    inputs = environment(specs="logs/spec.mop", logs=f"\n{name}\n  **/pass.*\n", sarif="a b.sarif")
    command = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", STEPS["check"]["run"]]
    variables = os.environ | inputs | {"PYTHONPATH": str(ROOT), "GITHUB_STEP_SUMMARY": "summary"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert (done.returncode, Path("outputs").read_text()) == (1, "status=1\n"), done.stderr
    assert done.stdout.startswith(f"::error file={name},line=")
    assert "mop check: failed" in Path("summary").read_text()
    assert len(json.loads(Path("a b.sarif").read_text())["runs"][0]["results"]) == 1
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("inputs", "status"),
    [
        ({"logs": "logs/pass.jsonl"}, 0),
        ({"logs": "logs/pass.jsonl\nlogs/*.gz"}, 2),
        ({"logs": " "}, 2),
        ({"logs": "logs/pass.jsonl", "options": "--property 'No Such'"}, 2),
        ({"logs": "logs/pass.jsonl", "options": "'"}, 2),
    ],
)
def test_the_status_is_also_an_output(inputs, status):
    assert action.run(environment(specs="logs/spec.mop", **inputs)) == status
    assert Path("outputs").read_text() == f"status={status}\n"


@pytest.mark.skipif(not shutil.which("actionlint"), reason="needs actionlint")
def test_actionlint_accepts_the_action_and_the_documented_workflows():
    workflows = Path(".github/workflows")
    for folder in (workflows, Path(".git"), Path("mop")):
        folder.mkdir(parents=True)
    shutil.copy(ROOT / "action.yml", "mop")
    # actionlint reads an action's steps only as those of a workflow.
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    job = {"runs-on": "ubuntu-latest", "outputs": {"status": ACTION["outputs"]["status"]["value"]}}
    steps = {"on": {"workflow_call": {"inputs": inputs}}, "jobs": {"action": job | {"steps": list(STEPS.values())}}}
    assert WORKFLOWS
    for number, text in enumerate([json.dumps(steps), *WORKFLOWS]):
        (workflows / f"{number}.yml").write_text(text.replace("OWNER/mop@COMMIT", "./mop"))
    done = subprocess.run(["actionlint"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_pre_commit_hook_fails_on_a_warning():
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    command = [*shlex.split(hook["entry"])[1:], *hook["args"]]
    Path("unused.mop").write_text("property P = lambda x { event a(x)  event b(x)  ere { a } report match }")
    assert [name for name in sorted(os.listdir("logs")) if re.search(hook["files"], name)] == ["spec.mop"]
    assert (main([*command, "logs/spec.mop"]), main([*command, "unused.mop"])) == (0, 2)


def test_sarif_leaves_githubs_fingerprint_to_the_upload_of_a_file():
    (found,) = json.loads(printed("sarif", result(finding(file="logs/fail.jsonl"))))["runs"][0]["results"]
    assert list(found["partialFingerprints"]) == ["mopFinding/v1"]


def test_sarif_says_when_github_will_not_keep_every_result():
    run = json.loads(printed("sarif", result(*[bare(1)] * 5_001)))["runs"][0]
    assert len(run["results"]) == 5_001
    assert "keeps only the 5,000" in run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"]


@pytest.mark.parametrize("letter", ["x", "\N{GRINNING FACE}"])
def test_a_long_annotation_keeps_its_start_and_its_last_event(letter):
    message = printed("github", result(finding(message=letter * 4_000))).splitlines()[0].split("::", 2)[2]
    message = message.replace("%0A", "\n")
    assert len(message.encode("utf-16-le")) <= 2 * 4096
    assert message.startswith("trace.jsonl:15: error")
    assert re.search(r"> +15 +next", message)
