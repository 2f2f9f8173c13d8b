"""The paper's algorithms as they are printed, and the sample paths as the docs define them."""

from itertools import islice

import numpy as np

WORD = 2**64 - 1


def recurrence(A, y, eta, path, *, bounds=None, w=1.0, start=None, mirror=None, skip=None, sgd=False, real=False):
    mirror = mirror or (lambda xi: xi)
    bounds = range(len(y) + 1) if bounds is None else bounds
    now = before = np.zeros(A.shape[1]) if start is None else start
    for n, i in enumerate(path):
        rows = slice(bounds[i], bounds[i + 1])
        misfit = A[rows] @ mirror(now) - y[rows]
        gradient = eta[i] * (A[rows].conj().T @ misfit) / w
        gradient = gradient.real if real else gradient
        if skip is not None and np.linalg.norm(misfit) <= skip[i]:
            gradient = 0
        now, before = (now - gradient if sgd else now - gradient / (n + 2) + n / (n + 2) * (now - before)), now
    return mirror(now)


def squared_norms(A, bounds=None, w=1.0, l1=False):
    bounds = range(len(A) + 1) if bounds is None else bounds
    blocks = [A[first:end] for first, end in zip(bounds, bounds[1:])]
    if l1:
        return np.array([(abs(block / w) ** 2).sum(axis=0).max() for block in blocks])
    return np.array([np.linalg.norm(block / np.sqrt(w), 2) ** 2 for block in blocks])


def density(w):
    return lambda xi: np.exp(xi - xi.max()) / np.sum(w * np.exp(xi - xi.max()))


def shrink(beta):
    return lambda xi: np.sign(xi) * np.maximum(abs(xi) - beta, 0)


def denoise(shape, beta, floor=-np.inf, iterations=1500):
    """Total-variation denoising by accelerated projection on the dual, always from zero."""

    def primal(xi, field):
        return np.maximum(xi + np.diff(field[0], axis=0, prepend=0) + np.diff(field[1], axis=1, prepend=0), floor)

    def mirror(xi):
        xi = xi.reshape(shape)
        field = ahead = np.zeros((2, *shape))
        for k in range(iterations):
            x = primal(xi, ahead)
            moved = ahead + np.array([np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])]) / 8
            moved /= np.maximum(1, np.hypot(*moved) / beta)
            field, ahead = moved, moved + k / (k + 3) * (moved - field)
        return primal(xi, field).ravel()

    return mirror


def words(seed):
    """xoshiro256**, seeded by splitmix64."""

    def rotate(value, bits):
        return (value << bits | value >> (64 - bits)) & WORD

    s = []
    for _ in range(4):
        z = seed = (seed + 0x9E3779B97F4A7C15) & WORD
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB & WORD
        s.append(z ^ z >> 31)
    while True:
        yield rotate(s[1] * 5 & WORD, 7) * 9 & WORD
        s = [s[0] ^ s[3] ^ s[1], s[1] ^ s[2] ^ s[0], s[2] ^ s[0] ^ (s[1] << 17 & WORD), rotate(s[3] ^ s[1], 45)]


def sample_path(sampling, norms, steps, seed=0):
    p, path = len(norms), []
    deck, sums = list(range(p)), np.cumsum(norms)
    for n, word in enumerate(islice(words(seed), steps)):
        if sampling == "uniform":
            path.append(word * p >> 64)
        elif sampling == "norm":
            path.append(int(np.searchsorted(sums, (word >> 11) / 2**53 * sums[-1], side="right")))
        else:
            place = n % p
            drawn = place + (word * (p - place) >> 64) if sampling == "shuffle" else place
            deck[place], deck[drawn] = deck[drawn], deck[place]
            path.append(deck[place])
    return path
