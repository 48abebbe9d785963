from support.doc_examples import run_examples


def test_the_example_on_the_physics_page(tmp_path):
    assert "trapwave" in run_examples("docs/physics.md", tmp_path)
