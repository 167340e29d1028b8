import pytest

from nlcorr.methods.common.progress import progress_bar


@pytest.mark.parametrize("terminal", [False, True])
@pytest.mark.parametrize("show", [False, True])
def test_a_bar_is_drawn_only_when_asked_for_on_a_terminal(capsys, monkeypatch, terminal, show):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    assert list(progress_bar(range(3), "counting", show=show)) == [0, 1, 2]
    assert ("counting" in capsys.readouterr().err) == (terminal and show)
