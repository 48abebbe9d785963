import pytest

from trapwave.workflow.errors import InputError
from trapwave.workflow.reading.measure import Measure
from trapwave.workflow.reading.tables import Source, Vocabulary, scan_table

VOCABULARY = Vocabulary(
    {"range": Measure("range", "m", 1, 1e6, "km"), "error": Measure("error", "m", 0, 10, "cm")},
    aliases={"reach": "range"},
    optional=["error"],
)


def test_any_vocabulary_can_read_a_table(tmp_path):
    (tmp_path / "radial.csv").write_text("reach_km,error (cm),note\n2,,a\nx,1,b\n3,50,c\n")
    with pytest.raises(InputError, match=r'radial: {file: "radial\.csv", bad_rows: skip}'):
        scan_table(Source.of("radial.csv"), VOCABULARY, tmp_path, "radial").settle_bad_rows()
    source = Source.of({"file": "radial.csv", "bad_rows": "skip"})
    table = scan_table(source, VOCABULARY, tmp_path, "radial")
    table.settle_bad_rows()
    found = {name: values.tolist() for name, values in table.inputs.items()}
    assert str(found) == "{'range': [2000.0, 3000.0], 'error': [nan, 0.5]}"
    assert [(heading, *values) for _, heading, values in table.labels()] == [("note", "a", "c")]
    assert table.locate("range", 1).endswith("radial.csv, row 4, column 'reach_km'")
    assert "Skipped 1 bad row" in table.notes[0]
