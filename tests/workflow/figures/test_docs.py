from support.doc_examples import run_examples


def test_the_figures_page_runs(tmp_path):
    run_examples("docs/figures.md", tmp_path)
    assert (tmp_path / "regimes.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "field.png").stat().st_size > 10_000
