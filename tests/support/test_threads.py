from types import SimpleNamespace

from forecaster.support import threads


def test_apples_blas_is_held_to_one_thread_and_then_let_go(monkeypatch):
    modes = [0]
    library = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(threads, "_accelerate", lambda: library)
    with threads.one_thread():
        assert modes[-1] == 1
    assert modes[-1] == 0
