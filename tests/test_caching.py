"""One visitor's slow result never holds up another's."""

import threading
from concurrent.futures import ThreadPoolExecutor

import cisafety
from cisafety.caching import cached
from cisafety.views import sections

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
    slow, quick = (cisafety.Report(cisafety.sample("storm_breakwater")) for _ in range(2))
    begun, released, document = threading.Event(), threading.Event(), sections.document

    def held_up(comparison, *others):
        if comparison is slow.comparison:
            begun.set()
            assert released.wait(NEVER)
        return document(comparison, *others)

    monkeypatch.setattr(sections, "document", held_up)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(lambda: slow.sections)
        assert begun.wait(NEVER)
        assert quick.sections[0] == "Summary"
        assert not waiting.done()
        released.set()
        assert waiting.result() == quick.sections
