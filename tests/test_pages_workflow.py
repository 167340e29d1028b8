"""The shell steps of the workflow that publishes the book, against stand-ins for GitHub."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml

WORKFLOW = Path(__file__).parents[1] / ".github/workflows/pages.yml"
JOBS = yaml.safe_load(WORKFLOW.read_text(encoding="utf-8"))["jobs"]
STEPS = [step for job in JOBS.values() for step in job["steps"]]
NAMED = {step["id"]: step for step in STEPS if "id" in step}


def shell(script, folder, **variables):
    """Run a script as GitHub does."""
    command, env = ["bash", "-e", "-c", script], os.environ | variables
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("reply", "written"),
    [
        ("echo workflow", "source=workflow\n"),
        ("echo {}; echo 'gh: Not Found (HTTP 404)' >&2; return 1", "source=off\n"),
        ("echo {}; echo 'gh: Bad Gateway (HTTP 502)' >&2; return 1", None),
    ],
)
def test_only_a_missing_site_counts_as_pages_being_off(tmp_path, reply, written):
    done = shell(f"gh() {{ {reply}; }}\n{NAMED['pages']['run']}", tmp_path, GITHUB_OUTPUT="out")
    if written:
        assert done.returncode == 0 and (tmp_path / "out").read_text() == written
    else:
        assert done.returncode != 0 and "HTTP 502" in done.stderr


def test_the_notebooks_go_out_after_the_site_and_without_the_workflows(tmp_path):
    assert STEPS.index(NAMED["deploy"]) < STEPS.index(NAMED["notebooks"])
    checkout = """git init -q --bare origin.git; git init -q work; cd work
        git remote add origin ../origin.git
        mkdir .github; touch .github/pages.yml lesson.ipynb; git add .
        git -c user.name=a -c user.email=a@example.org commit -qm Start
        echo addressed > lesson.ipynb"""
    script = f"{checkout}\n{NAMED['notebooks']['run']}"
    done = shell(script, tmp_path, NLCORR_BRANCH="launch", GITHUB_ACTOR="a")
    assert done.returncode == 0, done.stderr
    look = "git log --format= --name-only launch; git show launch:lesson.ipynb"
    assert shell(look, tmp_path / "origin.git").stdout == "lesson.ipynb\naddressed\n"


def test_a_part_of_the_cohorts_is_cached_but_not_as_the_whole():
    save = next(step for step in STEPS if "cache/save" in step.get("uses", ""))
    restore = NAMED["cache"]["with"]
    assert "download" not in save["if"]
    assert save["with"]["key"].startswith(restore["restore-keys"])
    assert restore["key"].endswith("-whole") and "'whole' || github.run_id" in save["with"]["key"]
