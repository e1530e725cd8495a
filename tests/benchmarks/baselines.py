"""What Tocsin is measured against: the same requests, ready-made, with nothing stored, built or signed."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import httpx
from celery import Celery

from channels.transports.network import trust

THREADS = 12


class BareThreads(ExitStack):
    """Warm threads and warm connections."""

    def __init__(self, ca_file):
        super().__init__()
        self.client = self.enter_context(httpx.Client(verify=trust(Path(ca_file)), trust_env=False))
        self.pool = self.enter_context(ThreadPoolExecutor(THREADS))

    def post(self, method, url, headers, body):
        self.client.request(method, url, headers=headers, content=body).raise_for_status()

    def __call__(self, requests):
        for request in requests:
            self.pool.submit(self.post, *request)


class PlainCelery:
    """One task for each request, with no result kept. Running this module starts its worker."""

    def __init__(self, redis_url):
        self.app = Celery("plain", broker=redis_url, set_as_current=False)
        self.app.conf.task_ignore_result = True

    def __call__(self, requests):
        for request in requests:
            self.app.send_task("post", request, ignore_result=True)

    def work(self, ca_file):
        sender = BareThreads(ca_file)

        @self.app.task(name="post")
        def post(*request):
            sender.post(*request)

        self.app.set_default()
        quiet = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
        self.app.worker_main(["worker", "--pool", "threads", "--concurrency", str(THREADS), *quiet])


if __name__ == "__main__":
    PlainCelery(sys.argv[1]).work(sys.argv[2])
