import pytest

from support.doc_examples import run_examples

EVERY_LANGUAGE = ("python", "pycon", "bash", "console")


def run_page(text, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text)
    return run_examples(page, tmp_path, EVERY_LANGUAGE)


def test_blocks_share_their_names_and_directory(tmp_path):
    names = run_page(
        "```python\nx = 2\n```\n```pycon\n>>> y = x + 1\n>>> y\n3\n```\n"
        "```bash\necho hello > note\n```\n```console\n$ cat note\nhel...\n```\n",
        tmp_path,
    )
    assert names["y"] == 3
    assert (tmp_path / "note").exists()


@pytest.mark.parametrize(
    "text",
    [
        "no example at all",
        "```python\nassert 1 > 2\n```\n",
        "```pycon\n>>> 1 + 1\n3\n```\n",
        "```bash\nfalse\ntrue\n```\n",
        "```console\n$ echo 2\n3\n```\n",
    ],
)
def test_a_wrong_example_fails(text, tmp_path):
    with pytest.raises(AssertionError):
        run_page(text, tmp_path)
