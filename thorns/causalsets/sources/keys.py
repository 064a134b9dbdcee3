"""The seed and the realisation, which together are the key of the random numbers."""

from blackthorn import InputError


def check_key(name: str, value: int) -> None:
    if not 0 <= value < 2**63:
        raise InputError(f"{name} must be from 0 to 2**63 - 1, not {value!r}.")
