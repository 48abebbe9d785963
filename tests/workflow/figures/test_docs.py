import numpy as np
import pytest
import yaml

from support.doc_examples import CHECKOUT, run_examples
from support.pictures import shows_data


def test_the_figures_page_runs(tmp_path):
    run_examples("docs/figures.md", tmp_path)
    assert (tmp_path / "regimes.pdf").read_bytes().startswith(b"%PDF")
    assert all(shows_data(tmp_path / name) for name in ("gain.png", "field.png"))


@pytest.mark.slow
def test_the_model_comparison_runs_at_small_size(tmp_path):
    name = "config/paper/model-comparison.yaml"
    config = yaml.safe_load((CHECKOUT / name).read_text())
    config["frequency"] = 1e5
    config["coating"] |= {"thickness": [87.5, 90], "conductivity": 1e-5}
    config["fields"]["distance"] = 2e5
    (tmp_path / name).parent.mkdir(parents=True)
    (tmp_path / name).write_text(yaml.safe_dump(config))

    names = run_examples("docs/model-comparison.md", tmp_path, languages=("bash", "python"))
    assert list(map(shows_data, tmp_path.glob("results/agreement-*.png"))) == [True, True]
    # The page says that the first miss at 100 kHz and 200 km is at 90 m.
    lag = np.angle((names["fock"].ved_E_r / names["exact"].ved_E_r).values, deg=True)
    assert abs(lag[0]) < 10 < abs(lag[1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:sea-ice is an estimate")
def test_the_page_of_mixed_paths(tmp_path):
    run_examples("docs/paths.md", tmp_path, ("bash", "console", "pycon"))
    assert {path.name for path in tmp_path.glob("*.png")} == {"loran-coast.png", "ice-edge.png"}
    assert all(map(shows_data, tmp_path.glob("*.png")))
