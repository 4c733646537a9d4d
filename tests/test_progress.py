from pytest import approx

from cisafety import progress


def test_an_inner_loop_fills_its_share_of_the_outer_one():
    heard = []
    with progress.listening(heard.append):
        for outer in progress.each("ab", [1, 3]):
            for _ in progress.each("xy" if outer == "b" else ""):
                pass
    assert sorted(set(heard)) == approx([0.25, 0.625, 1])
    assert heard == sorted(heard)


def test_only_slow_work_is_shown(monkeypatch):
    clock, shown = iter([0, 0.1, 5, 5.01]), []
    monkeypatch.setattr(progress.time, "monotonic", clock.__next__)
    with progress.shown_when_slow(shown.append, lambda: shown.append("hidden")):
        list(progress.each("abcd"))
    assert shown == [0.5, "hidden"]
