"""Celery on quorum queues, with confirms and late acknowledgements."""

import asyncio
import os
from contextlib import nullcontext
from functools import cache, partial

import psycopg
import urllib3
from celery import Celery
from celery.signals import worker_ready
from kombu import Exchange, Queue

from benchmarks.signals.baseline import shared
from benchmarks.signals.baseline.intake import intake
from benchmarks.signals.baseline.shared import URLS
from zorgbus.contracts import webhooks
from zorgbus.contracts.calendar import now

app = Celery(broker=URLS["broker"])
app.conf.update(
    task_queues=[
        Queue("celery", Exchange("celery", "topic"), "celery", queue_arguments={"x-queue-type": "quorum"})
    ],
    task_default_exchange_type="topic",
    broker_transport_options={"confirm_publish": True},
    broker_pool_limit=40,
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    task_ignore_result=True,
    worker_enable_remote_control=False,
)


@cache
def database(name):
    return psycopg.connect(URLS[name], autocommit=True, cursor_factory=psycopg.RawCursor)


@cache
def receiver(application):
    return database("signals").execute(shared.RECEIVER, [application]).fetchone()


@cache
def http():
    return urllib3.PoolManager(retries=False, timeout=10)


@worker_ready.connect
def announce(**_):
    os.write(2, b"baseline is ready\n")


@app.task
def match(position, accepted_at, event):
    wanted = event["data"]["subject"], event["type"], event["data"]["object"]
    for subscriber in database("subscriptions").execute(shared.SUBSCRIBED, wanted).fetchall():
        subscription_id, application, *_ = subscriber
        signal_id, body = shared.new_signal(subscription_id, event)
        values = [signal_id, position, accepted_at, *subscriber, body]
        stored_id, body = database("signals").execute(shared.ADD_SIGNAL, values).fetchone()
        deliver.delay(stored_id, application, body.decode())


@app.task(autoretry_for=(urllib3.exceptions.HTTPError,), retry_backoff=True, max_retries=80)
def deliver(signal_id, application, text):
    (url, secret), body, started = receiver(application), text.encode(), now()
    headers = shared.STRUCTURED | webhooks.sign([secret], signal_id, body)
    status = http().request("POST", url, body=body, headers=headers).status
    database("signals").execute(shared.ADD_ATTEMPT, shared.attempt(signal_id, started, status))
    if status >= 300:
        raise urllib3.exceptions.HTTPError(status)


def enqueue(events):
    with app.producer_or_acquire() as producer:
        for event in events:
            match.apply_async(event, producer=producer)


api = intake(partial(asyncio.to_thread, enqueue), nullcontext())
