"""One visitor's slow result never holds up another's."""

import threading
from concurrent.futures import ThreadPoolExecutor

import cisafety
from cisafety.caching import cached
from cisafety.report import outline

NEVER = 120  # seconds; reached only by a deadlock, which would otherwise hang the run


def test_a_value_is_computed_once():
    calls = []

    class Result:
        @cached
        def value(self):
            calls.append(self)
            return len(calls)

    first, second = Result(), Result()
    assert [first.value, second.value, first.value] == [1, 2, 1]


def test_a_report_is_made_while_another_is_still_under_way(monkeypatch):
    begun, released, ranking = threading.Event(), threading.Event(), outline._ranking

    def held_up(comparison):
        if comparison is slow.comparison:
            begun.set()
            assert released.wait(NEVER)
        return ranking(comparison)

    monkeypatch.setattr(outline, "_ranking", held_up)
    slow, quick = (cisafety.Report(cisafety.sample("storm_breakwater")) for _ in range(2))
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(slow.to_bytes, "html")
        assert begun.wait(NEVER)
        page = quick.to_bytes("html")
        assert not waiting.done()
        released.set()
        assert waiting.result() == page
