import shutil
from decimal import Decimal
from uuid import uuid4

from zorgbus_sandbox.zindex import Price
from zorgbus_sandbox.zindex.answers import as_xml


def price(uzovi, zi, start, amount, status=6, **rest):
    return Price(uzovi, int(zi), start, Decimal(amount), status, **rest)


def xml(*prices):
    return "".join(as_xml(each.fields() for each in prices)).encode()


def zipped(folder):
    return folder.with_name(shutil.make_archive(folder, "zip", folder).rpartition("/")[2])


def operator(bus):
    return bus.client("price-sync", "operator")


def pharmacy(bus, organisation="00000001"):
    return bus.client("price-sync", "prices", organisation=organisation)


def saved(bus, content):
    path = bus.folder / uuid4().hex
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


async def finished(bus, job):
    return (await operator(bus).wait_for_job(job["id"])).result


async def import_release(bus, path, **query):
    return await finished(bus, await operator(bus).upload("/v1/releases", path, **query))


async def load(bus, content, **query):
    return await finished(bus, await operator(bus).upload("/v1/price-lists", saved(bus, content), **query))


def outcome(answer):
    return answer["basis"], answer["amount"], answer["reimbursement"]
