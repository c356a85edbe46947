"""Addition and multiplication tables of small finite fields, for transversal designs."""

from functools import cache

Table = list[list[int]]


@cache
def is_prime_power(q: int) -> bool:
    prime, degree = _prime_and_degree(q)
    return prime**degree == q


@cache
def field_tables(q: int) -> tuple[Table, Table]:
    """Sum and product in GF(q). An element's digits in base p are the coefficients of its polynomial."""
    prime, degree = _prime_and_degree(q)
    places = [prime**power for power in range(degree)]
    add = [
        [sum((a // place + b // place) % prime * place for place in places) for b in range(q)]
        for a in range(q)
    ]
    # Try each value of x^degree until the powers of x run through every element but zero.
    for overflow in range(1, q):
        powers = [1]
        for _ in range(q - 1):
            carry, shifted = divmod(powers[-1] * prime, q)
            for _ in range(carry):
                shifted = add[shifted][overflow]
            powers.append(shifted)
        if powers.pop() == 1 and len(set(powers)) == q - 1:
            log = {element: power for power, element in enumerate(powers)}
            return add, [
                [powers[(log[a] + log[b]) % (q - 1)] if a and b else 0 for b in range(q)] for a in range(q)
            ]
    raise ValueError(f"no field has {q} elements")


def _prime_and_degree(q: int) -> tuple[int, int]:
    """The smallest prime factor of q, and how often it divides q."""
    prime = next(factor for factor in range(2, q + 1) if q % factor == 0)
    return prime, max(power for power in range(1, q.bit_length()) if q % prime**power == 0)
