from pathlib import Path

import numpy as np
import pytest

import trapwave
from support.pictures import shows_data, words
from support.stores import write_run
from trapwave.workflow.figures.paper import draw_paper_figures, paper_figure
from trapwave.workflow.store import open_store

CONFIGS = Path(trapwave.__file__).parent / "config" / "paper"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    for version in ("as-printed", "corrected"):
        write_run(CONFIGS / f"{version}.yaml", folder / version)
    return folder


@pytest.fixture(scope="module")
def versions(runs):
    names = {"As printed": "as-printed", "Corrected": "corrected"}
    return {title: open_store(runs / name, chunks=None).load() for title, name in names.items()}


def root_curves(figure, version):
    real, imaginary = (np.array([line.get_ydata() for line in one.lines]) for one in figure.axes)
    return np.split(real + 1j * imaginary, 2)[version]


def test_all_seven_figures_are_written(runs, tmp_path):
    paths = draw_paper_figures(runs / "corrected", runs / "as-printed", tmp_path)
    assert [path.name for path in paths] == [f"figure-{number}.png" for number in range(2, 9)]
    assert all(map(shows_data, paths))


def test_the_two_configs_differ_only_in_their_model(versions):
    assert [ds.attrs["model"] for ds in versions.values()] == ["fock-as-printed", "fock"]
    assert versions["As printed"].coords.equals(versions["Corrected"].coords)


def test_figure_2_has_the_first_root_as_printed_under_corrected(versions):
    figure = paper_figure(2, versions)
    expected = [
        [0.4883 + 0.8882j, 2.6443 + 0.0189j, 3.9801 + 0.0424j],
        [0.5304 + 0.8769j, 2.7391 + 0.1133j, 4.1118 + 0.1846j],
    ]
    found = [root_curves(figure, version)[0, [0, 40, 50]] for version in (0, 1)]
    np.testing.assert_allclose(found, expected, atol=1e-4, equal_nan=False)


@pytest.mark.parametrize("number", [2, 3, 6])
def test_root_curves_never_swap(versions, number):
    figure = paper_figure(number, versions)
    for version in (0, 1):
        # A swap would put a jump of about the roots' spacing, which is over 1, in a smooth curve.
        assert np.abs(np.diff(root_curves(figure, version), 2)).max() < 0.1


def test_figure_8_is_of_the_magnetic_dipole(versions):
    figure = paper_figure(8, versions)
    assert "$ηH_r$ for 1 kW | vertical magnetic dipole" in words(figure)
    chosen = (dataset.sel(thickness=[0, 50, 100]) for dataset in versions.values())
    expected = np.concatenate([one.trapwave.field_strength("1 kW", "vmd_H_r") for one in chosen])
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    np.testing.assert_allclose(drawn, expected, equal_nan=False)
