"""A ledger as nested blocks, to scale. Counts stay integers: only a block's share of the whole is a float."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from tledger.counting.ledger import Ledger
from tledger.render.document import format_number

MOST_BLOCKS = 3000
_HUES = ("#6aa6e0", "#f0a45c", "#6fc2a0", "#d98cb8", "#b39ddb", "#e3c75a", "#7cc7d6", "#e58f84")
_TRUNK = "#c3cad6"
_TRUNK_SHARE = 0.97
"""A subroutine with this much of the whole is grey, so that colour starts where the cost divides."""


@dataclass
class Block:
    line: Ledger
    parent: int | None
    depth: int
    start: int
    """The T gates of the blocks before it, at its depth or above."""
    total: int
    """The T gates of the root."""
    colour: str
    cut: bool = False
    """Whether its subroutines were left out for want of room."""

    @property
    def share(self) -> float:
        return self.line.t_count / self.total if self.total else float(self.parent is None)

    @property
    def in_trunk(self) -> bool:
        return self.colour == _TRUNK

    @property
    def share_text(self) -> str:
        """A small share keeps its size, and only the whole reads 100%."""
        if self.share >= 0.9995:
            return ">99.9%" if self.line.t_count < self.total else "100%"
        return f"{format_number(100 * self.share, 2)}%" if 0 < self.share < 0.001 else f"{self.share:.1%}"

    @property
    def caption(self) -> str:
        return f"{format_number(self.line.t_count)} T · {self.share_text}"


def icicles(roots: Iterable[Ledger], depth: int | None = None) -> list[list[Block]]:
    """For each ledger, its blocks level by level. A subroutine has the same hue in all of them."""
    hues: dict[str, str] = {}
    return [_blocks(root, depth, hues) for root in roots]


def _blocks(root: Ledger, depth: int | None, hues: dict[str, str]) -> list[Block]:
    blocks = [Block(root, None, 0, 0, root.t_count, _TRUNK)]
    pending = deque([0])
    while pending:
        above = blocks[index := pending.popleft()]
        children = [child for child in above.line.children if child.t_count or child.rotations]
        if above.depth == depth or (index and len(blocks) + len(children) > MOST_BLOCKS):
            above.cut = bool(children)
            continue
        start = above.start
        for child in children:
            share = child.t_count / (root.t_count or 1)
            if share >= _TRUNK_SHARE:
                colour = _TRUNK
            elif above.in_trunk and share >= 0.005:
                colour = hues.setdefault(child.name, _HUES[len(hues) % len(_HUES)])
            elif above.in_trunk:
                colour = hues.get(child.name, _HUES[-1])
            else:
                colour = _paler(above.colour)
            pending.append(len(blocks))
            blocks.append(Block(child, index, above.depth + 1, start, root.t_count, colour))
            start += child.t_count
    return blocks


def _paler(colour: str) -> str:
    return "#" + "".join(f"{round(part + (245 - part) * 0.16):02x}" for part in bytes.fromhex(colour[1:]))
