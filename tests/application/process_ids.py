"""A runner of jobs for test_workers.py. It stands apart, so that a worker need not import pytest to unpickle it."""

import os


def process_ids(_books):
    return lambda _job: os.getpid()
