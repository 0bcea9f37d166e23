import pytest

from anm_cvx.arguments import text
from anm_cvx.errors import InputError


def test_a_name_may_hold_any_space_but_no_line_break():
    assert text("file", "run\xa01\u202fAM\u3000.wav") == "run\xa01\u202fAM\u3000.wav"
    with pytest.raises(InputError, match="one line"):
        text("file", "a\nb")
