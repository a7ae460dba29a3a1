"""A collection leaves the user's logging alone, and needs no stderr."""

import logging
import sys
from unittest import mock

import pytest

import sinter_fdbp as f
from sinter_fdbp.cluster.remote import open_client

distributed = pytest.importorskip("distributed")


def test_logging_stays_as_the_user_set_it(monkeypatch):
    monkeypatch.setattr(distributed, "Client", mock.MagicMock())
    logging.disable(logging.INFO)
    try:
        with open_client("a mock", None):
            pass
        assert logging.root.manager.disable == logging.INFO
    finally:
        logging.disable(logging.NOTSET)


def test_progress_needs_no_stderr(monkeypatch):
    client = mock.MagicMock(distributed.Client, **{"nthreads.return_value": {"worker": 1}})
    monkeypatch.setattr(sys, "stderr", None)
    assert f.collect_on_cluster(client, [], decoders=["fdbp"], max_shots=1, print_progress=True) == []
