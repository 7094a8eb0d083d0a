"""Fails a history, and shows what differed."""


def require(holds, what, *shown):
    """Not `assert`, which a script's `-O` would take out."""
    if not holds:
        raise AssertionError("\n".join([what, *(str(each)[:1500] for each in shown)]))


def require_same(what, ours, theirs):
    differing = sorted(key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key))
    require(not differing, what, *(f"{key}: {side.get(key)}" for key in differing[:3] for side in (ours, theirs)))
