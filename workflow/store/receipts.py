"""Receipts. A block is finished once its receipt is written, which happens after its shards."""

from collections.abc import Iterable, Mapping
from zlib import crc32

from pydantic import BaseModel, ValidationError

from .blocks import Block
from .edition import Edition
from .files import Files
from .variables import Values

COORDINATES = "coordinates"  # the one receipt that is not a block's


class Receipt(BaseModel):
    shards: dict[str, tuple[int, int]] = {}  # size and CRC-32, by key
    failures: dict[str, int] = {}  # points, by cause
    field_failures: dict[str, int] = {}  # values of `field_status`, by cause
    tile_status: list[int] = []  # by ground, for the block that sums up its tiles
    errors: list[str] = []
    reused_points: int = 0
    reused_field_points: int = 0
    model_seconds: float = 0.0


def receipt_key(edition: Edition, number: int | str) -> str:
    return f"{edition.folder}/{number}.json"


def damage_key(edition: Edition, number: int | str) -> str:
    """A file of this name revokes the receipt, until the block is computed again."""
    return f"{edition.folder}/{number}.damaged"


def parse_receipt(data: bytes | None) -> Receipt | None:
    try:
        receipt = Receipt.model_validate_json(data or b"")
    except ValidationError:
        return None
    return receipt if receipt.shards else None


def read_receipt(files: Files, edition: Edition, number: int) -> Receipt | None:
    return parse_receipt(files.read(receipt_key(edition, number)))


def checksum(shard: bytes) -> tuple[int, int]:
    # Not CRC-32C: each chunk ends in its own, which would make that of the file a constant.
    return len(shard), crc32(shard)


def write_block(
    files: Files, edition: Edition, block: Block | None, values: Mapping, receipt: Receipt
) -> None:
    # A reader that finds a status of 0 must also find the values that it vouches for.
    for name in sorted(values, key=lambda name: (name == "status", name == "field_status")):
        key, shard = edition.shard_key(name, block), edition.encode(name, block, values[name])
        files.write(key, shard)
        receipt.shards[key] = checksum(shard)
    key = receipt_key(edition, block.number if block else COORDINATES)
    files.write(key, receipt.model_dump_json(exclude_defaults=True).encode())


def write_coordinates(files: Files, edition: Edition) -> None:
    values = {name: coordinate.values for name, coordinate in edition.sweep.coordinates.items()}
    write_block(files, edition, None, values, Receipt())


def read_block(files: Files, edition: Edition, block: Block, names: Iterable[str]) -> Values | None:
    """These variables of a finished block, or None unless every one of them is sound."""
    receipt = read_receipt(files, edition, block.number)
    if receipt is None:
        return None
    values = {}
    for name in names:
        key = edition.shard_key(name, block)
        shard = files.read(key)
        if shard is None or checksum(shard) != receipt.shards.get(key):
            return None
        values[name] = edition.decode(name, block, shard)
    return values
