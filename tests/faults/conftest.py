import http.client
import itertools
import threading
from contextlib import contextmanager, suppress

import pytest

from tests.support.project import call, question
from tests.support.vendor import DONE


@pytest.fixture
def load():
    """Keeps gateways busy, and gathers the ids of the replies that came whole."""

    @contextmanager
    def running(*urls):
        whole, stop, numbers = [], threading.Event(), itertools.count()

        def keep_asking(url):
            while not stop.wait(0.002):
                streamed = (number := next(numbers)) % 3 == 0
                with suppress(OSError, http.client.HTTPException):
                    reply = call(url, question(number, stream=streamed))
                    if reply.status == 200 and (not streamed or reply.body.endswith(DONE)):
                        whole.append(reply.headers["x-pricing-id"])

        callers = [threading.Thread(target=keep_asking, args=(url,)) for url in urls * 6]
        for caller in callers:
            caller.start()
        try:
            yield whole
        finally:
            stop.set()
            for caller in callers:
                caller.join()

    return running
