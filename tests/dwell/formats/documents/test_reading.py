"""JSON and YAML: faults, their places, and limits. All rows and figures are invented."""

import pytest

from dwell.errors import InputError, LimitError
from dwell.formats.documents.reading import parse_json, read_document
from dwell.formats.files import limits


def document(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_document(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"a": 1,\n}', "line 2, column 1: invalid JSON: remove the comma before '}'"),
        ("a.json", '{"a": [1', "the text ends too early"),
        ("a.json", "// note\n{}", "comments are not allowed"),
        ("a.json", '{"a": {"b": 1, "b": 2}}', "a: the key 'b' is given twice"),
        ("a.json", '{"a": [0, NaN]}', "a[1]: should be a finite number"),
        ("a.json", '{"a": ' + "9" * 5000 + "}", "a: should be a finite number"),
        ("a.json", '{"a": "\\ud800"}', "lone surrogate"),
        ("a.json", " \n", "is empty"),
        ("a.yaml", "a: 1\na: 2", "line 2, column 1: the key 'a' is given twice"),
        ("a.yaml", "a:\n\tb: 1", "indent with spaces, not tabs"),
        ("a.yaml", "a: 1\n---\nb: 2", "a second document starts here"),
        ("a.yaml", "a: !!python/name:os.getcwd", "is not supported"),
        ("a.yaml", "a: &x [*x]", "no complete anchor 'x'"),
        ("a.yaml", "# only a comment", "is empty"),
    ],
)
def test_a_fault_names_file_place_and_cause(tmp_path, name, text, message):
    with pytest.raises(InputError) as caught:
        document(tmp_path, name, text)
    assert str(caught.value).startswith(str(tmp_path / name))
    assert message in str(caught.value)


def test_yaml_keeps_scalars_as_typed(tmp_path):
    assert document(tmp_path, "a.yaml", "ids: [007, NO, 1.10, 12:30, ~]") == {
        "ids": ["007", "NO", "1.10", "12:30", None]
    }


def test_yaml_merges_anchors(tmp_path):
    data = document(tmp_path, "a.yml", "a: &p {x: 1, y: 2}\nb: {<<: *p, y: 3}")
    assert data["b"] == {"x": "1", "y": "3"}


def test_without_a_suffix_the_first_character_decides(tmp_path):
    assert document(tmp_path, "a", '{"a": 1}') == {"a": 1}
    assert document(tmp_path, "b", "a: 1") == {"a": "1"}


@pytest.mark.parametrize(("name", "depth"), [("a.json", 33), ("a.json", 5000), ("a.yaml", 33)])
def test_nesting_is_limited(tmp_path, name, depth):
    with pytest.raises(LimitError, match="nested deeper than the limit of 32"):
        document(tmp_path, name, "[" * depth + "]" * depth)


def test_aliases_count_as_written_out(tmp_path):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 9)]
    with pytest.raises(LimitError, match="counting aliases"):
        document(tmp_path, "a.yaml", "\n".join(["a0: &a0 x", *lines]))


def test_size_and_number_of_values_are_limited():
    with pytest.raises(LimitError, match="body: is larger than the limit of 10 MB"):
        parse_json(b" " * (limits.MAX_DOCUMENT_BYTES + 1), source="body")
    with pytest.raises(LimitError, match="1000000 values"):
        parse_json(b"[" + b"0," * limits.MAX_DOCUMENT_VALUES + b"0]")
