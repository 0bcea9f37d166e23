import pytest

from anm_cvx.errors import as_keywords


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Raise --max-iter, or ask for a larger --tol.", "Raise max_iter, or ask for a larger tol."),
        (
            "Try --window-duration 0.03 --resample 8e3 --pad",
            "Try window_duration=0.03, resample=8e3, pad=True",
        ),
        ("Use --fill-gaps (fill_gaps=True in Python).", "Use fill_gaps=True."),
        ("With --block auto it takes 5 s.", "With block='auto' it takes 5 s."),
        ("Cannot read my--file.wav or '--x'.", "Cannot read my--file.wav or '--x'."),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert as_keywords(flags) == keywords
