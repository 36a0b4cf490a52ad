import json

import numpy as np
import pytest

from miles_cli.reports import result_file


@pytest.mark.parametrize("has_orjson", [False, True])
def test_a_long_symbol_reads_back_exactly(run, monkeypatch, has_orjson):
    if not has_orjson:
        monkeypatch.setattr(result_file, "find_spec", lambda name: None)
    done = run(
        """set i / 1*3000 /, j / 'say "x"', 'Zürich', 'back\\slash' /;  parameter p(i,j), same(i,j), odd(i,j);
        p(i,j) = ord(i)/(7*ord(j))*power(10, mod(ord(i), 20));  p('5',j) = eps;  same(i,j) = p(i,j);
        odd(i,j) = 1;  odd('1',j) = -inf;  odd('2',j) = na;"""
    )
    text = "".join(result_file.result_pieces(done.result))
    found = json.loads(text.encode("ascii"))["parameters"]
    labels = ['say "x"', "Zürich", "back\\slash"]
    i, j = np.arange(1, 3001)[:, None], np.arange(1, 4)
    assert found["p"]["index"] == [[str(k), label] for k in range(1, 3001) for label in labels]
    assert found["p"]["value"] == (i / (7 * j) * 10.0 ** (i % 20) * (i != 5)).ravel().tolist()
    assert found["same"] == found["p"]
    assert found["odd"]["value"] == ["-inf"] * 3 + ["na"] * 3 + [1.0] * 8994
