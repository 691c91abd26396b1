"""Tunes the garbage collector, which by default takes up to a tenth of a busy command's time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_COLLECTION = 50_000
# The first is above what a few dozen requests hold. The others keep full collections about as
# frequent as they are by default, so that a large body in a cycle is freed as soon.
_SERVING_THRESHOLDS = (10_000, 1, 2)


@contextmanager
def fewer_garbage_collections() -> Iterator[None]:
    """For reading millions of rows, each block of which would be searched for cycles."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def tune_for_serving() -> None:
    """For the rest of the process. Call it once all modules are imported."""
    gc.freeze()  # or each full collection would stall every caller to walk the imported modules
    gc.set_threshold(*_SERVING_THRESHOLDS)
