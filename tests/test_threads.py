import pytest

from bapla.kernel import map_threads


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_progress_counts_up(threads):
    heard = []
    squares = map_threads(lambda n: n * n, range(50), threads, lambda *step: heard.append(step))
    assert squares == [n * n for n in range(50)]
    assert heard == [(done, 50) for done in range(1, 51)]


@pytest.mark.parametrize("threads", [1, 3])
def test_an_error_reaches_the_caller(threads):
    with pytest.raises(ZeroDivisionError):
        map_threads(lambda n: 1 / (n - 20), range(50), threads)
