"""The benchmark runs and checks its answers. Its times are not tested."""

import numpy as np
import pytest

from yunlu.__main__ import main
from yunlu.benchmark.case import Bench
from yunlu.demo.corpus import write_demo_corpus
from yunlu.errors import YunluError
from yunlu.formats.tsv import read_tsv


def test_the_default_cases_fill_the_table(tmp_path):
    for peer in ("hmmlearn", "pyfixest"):
        pytest.importorskip(peer, reason="egs/benchmark/run.sh installs the peers")
    write_demo_corpus(tmp_path / "corpus", sentences=8)
    assert main(["benchmark", f"--corpus={tmp_path}/corpus", f"--work={tmp_path}/work", "--scale=0.015"]) == 0
    rows = list(read_tsv(tmp_path / "work/results.tsv"))
    assert [row["case"] for row in rows] == ["recipe", "factors", "viterbi"]
    assert all(float(row["ours_seconds"]) > 0 and float(row["peer_seconds"]) > 0 for row in rows)


def test_a_wrong_answer_gets_no_time(tmp_path, monkeypatch):
    pytest.importorskip("hmmlearn", reason="egs/benchmark/run.sh installs the peers")
    from yunlu.benchmark.cases import viterbi

    monkeypatch.setattr(viterbi, "viterbi", lambda emission, *_: (np.argmax(emission, axis=1), 0.0))
    with pytest.raises(YunluError, match="differ"):
        viterbi.measure(Bench(tmp_path, tmp_path, 0.001))


def test_an_unknown_case_names_the_nearest(tmp_path, capsys):
    assert main(["benchmark", f"--corpus={tmp_path}", f"--work={tmp_path}", "--cases=factors,vitrebi"]) == 1
    assert "nearest valid one is viterbi" in capsys.readouterr().err
