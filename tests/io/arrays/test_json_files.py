import json

import numpy as np
import pytest

from anm_cvx import InputError, check
from anm_cvx.io.arrays.files import read_arrays, write_arrays
from anm_cvx.io.read import read_problem
from tests.support import noise


def test_every_digit_and_every_gap_comes_back_from_strict_json(tmp_path):
    arrays = {"a": noise(2, 3), "b": np.array([np.nan, np.inf, -np.inf, 1e-310]), "hop": 4, "about": "NaN é"}
    write_arrays(tmp_path / "a.json", arrays)
    document = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert document["a"].keys() == {"real", "imag"} and document["hop"] == 4
    np.testing.assert_equal(read_arrays(tmp_path / "a.json"), arrays)


def test_a_problem_as_other_languages_write_it(tmp_path):
    signal = '[{"real": 1, "imag": 2}, {"real": "NaN", "imag": null}]'
    text = f'{{"signal": {signal}, "window": [1, 1], "hop": [2], "fill_gaps": true, "fs": null}}'
    (tmp_path / "p.json").write_text(text, "utf-8-sig")
    problem, _ = read_problem(tmp_path / "p.json")
    np.testing.assert_equal(problem.target, [1 + 2j, 0])


@pytest.mark.parametrize(
    ("x", "words"),
    [
        ("[[1, 2], [3]]", "x holds no array"),
        ('{"re": [1], "im": [2]}', '"real"'),
        ('{"real": [1, 2], "imag": [2]}', "equal lengths"),
        ('[{"t": 0, "x": 1}]', "records .* CSV"),
        ('[{"real": [1, 2], "imag": [2]}]', "equal lengths"),
        ("[1, nan]", "not valid JSON .* line 1"),
        ("[" * 100_000, "not a JSON file"),
    ],
    ids=range(7),
)
def test_what_is_no_array_is_explained(tmp_path, x, words):
    (tmp_path / "c.json").write_text(f'{{"signal": [1, 2], "window": [1, 1], "hop": 2, "x": {x}}}')
    with pytest.raises(InputError, match=words):
        check(tmp_path / "c.json")
