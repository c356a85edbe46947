"""Few sub-arrays that hold some wanted entries. Ports count from 1."""

from collections.abc import Callable, Iterable, Sequence

Block = frozenset[int]


def packed(
    entries: Iterable[tuple[int, int]], size: int, possible: Callable[[Block], bool], always: Block
) -> list[Block]:
    """Pack entries into sub-arrays, each time adding the ports that bring the most entries per port.

    Args:
        entries: The wanted entries. Each must be `possible` by itself.
        size: The most ports in a sub-array.
        possible: Whether the bench can measure these ports at once.
        always: Ports that every sub-array must have.

    Returns:
        The ports of each sub-array.
    """
    left = {Block(entry) for entry in entries}
    blocks = []
    while left:
        # Transmissions come first, since they bring their two reflections along.
        block = always | min(left, key=lambda need: (-len(need), sorted(need)))
        while larger := _grown(block, left, size, possible):
            block = larger
        blocks.append(block)
        left = {need for need in left if not need <= block}
    return blocks


def _grown(block: Block, left: set[Block], size: int, possible: Callable[[Block], bool]) -> Block | None:
    options = {larger for need in left if len(block) < len(larger := block | need) <= size}

    def rank(larger: Block) -> tuple[float, float, list[int]]:
        new = [need for port in larger - block for other in larger if (need := Block((port, other))) in left]
        added = len(larger - block)
        return -len({need for need in new if len(need) == 2}) / added, -len(set(new)) / added, sorted(larger)

    return next(filter(possible, sorted(options, key=rank)), None)


def fewest_of(subarrays: Sequence[Sequence[int]], entries: Iterable[tuple[int, int]]) -> list[int]:
    """Choose among given sub-arrays, each time the one that holds the most entries still wanted.

    Args:
        subarrays: The ports of each. Together they must hold all the entries.
        entries: The wanted entries.

    Returns:
        The indices of the chosen sub-arrays, ascending.
    """
    left, chosen = {Block(entry) for entry in entries}, []
    holds = [{Block((a, b)) for a in ports for b in ports} for ports in subarrays]
    while left:
        best = max(range(len(holds)), key=lambda index: len(holds[index] & left))
        assert holds[best] & left, "the sub-arrays hold every entry"
        chosen.append(best)
        left -= holds[best]
    return sorted(chosen)
