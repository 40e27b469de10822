"""The same data gives the same result, in whatever order it is written."""


def shuffled(value, dice, key=None):
    """Every mapping and every list of suppliers in another order. A series keeps its own."""
    if isinstance(value, dict):
        keys = dice.sample(list(value), len(value))
        return {key: shuffled(value[key], dice, key) for key in keys}
    if key == "suppliers":
        return dice.sample(value, len(value))
    return value
