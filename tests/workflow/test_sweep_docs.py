import re
from pathlib import Path

import yaml

from support.doc_examples import run_examples
from support.sweeps import paper_case
from trapwave.physics.status import Status
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep.plan import plan_sweep

ROOT = Path(__file__).parents[2]


def test_the_dataset_page_runs_and_names_everything(tmp_path):
    dataset = run_examples("docs/dataset.md", tmp_path)["ds"]
    page = (ROOT / "docs/dataset.md").read_text()
    for name in (*dataset.variables, *(set(dataset.attrs) - {"title"})):
        assert f"`{name}`" in page
    for status in Status:
        assert f"| {status:d} | `{status.name.lower()}` |" in page


def test_the_cluster_sections_in_the_docs_are_valid():
    page = (ROOT / "docs/clusters.md").read_text()
    sections = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL) + re.findall(
        r"`(cluster: .+?)`", page
    )
    kinds = [load_sweep(paper_case() | yaml.safe_load(text)).cluster.kind for text in sections]
    assert kinds == ["slurm", "local", "scheduler", "slurm"]


def test_the_default_sweep_is_large_and_has_fields():
    plan = plan_sweep(load_sweep(ROOT / "config/default.yaml"))
    assert plan.points >= 50_000
    assert plan.field_points >= 20 * plan.points
