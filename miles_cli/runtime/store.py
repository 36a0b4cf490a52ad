"""The values of one symbol, or of one attribute, under integer keys that sort in label order."""

import math
from collections.abc import Sequence

import numpy as np

from miles_cli.algebra.indexing import run_starts
from miles_cli.core.arrays import Floats, Ints

# Label codes for a whole frame, or one code for all of it. The code -1 is "off the end".
Column = Ints | int

_ALWAYS_DENSE = 1 << 14
_DENSE_SHARE = 8  # a store turns dense when one key in so many has an entry


class Axis:
    """The members of a one-dimensional set, and the position of each label among them."""

    def __init__(self, codes: Ints, label_count: int) -> None:
        self.size = len(codes)
        # Each has a last item of -1, so that "off the end" maps to itself.
        self.codes = np.append(codes, -1)
        self.positions = np.full(label_count + 1, -1)
        self.positions[codes] = np.arange(self.size)


class KeySpace:
    """Numbers the tuples of a domain. The key -1 is any tuple outside it."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes
        self.size = math.prod(axis.size for axis in axes)
        # Python's own integers take over for a table such as report(*,*,*,*,*,*).
        self.key_type: type = np.int64 if self.size < 2**62 else object

    def keys(self, columns: Sequence[Column]) -> Column:
        key: Column = 0
        outside = None
        for axis, column in zip(self.axes, columns, strict=True):
            if isinstance(column, int):
                position = axis.positions.item(column)
                if position < 0:
                    return -1
                key = key * axis.size + position
                continue
            positions = axis.positions[column]
            if len(positions) and positions.min() < 0:
                outside = positions < 0 if outside is None else outside | (positions < 0)
            if self.key_type is object:
                positions = positions.astype(object)
            key = positions if isinstance(key, int) and key == 0 else key * axis.size + positions
        return key if outside is None else np.where(outside, -1, key)

    def key_array(self, columns: Sequence[Column], count: int) -> Ints:
        keys = self.keys(columns)
        return np.full(count, keys, dtype=self.key_type) if isinstance(keys, int) else keys

    def keys_of(self, codes: Ints) -> Ints:
        return self.key_array(list(codes.T), len(codes))

    def codes(self, keys: Ints) -> Ints:
        codes = np.empty((len(keys), len(self.axes)), dtype=np.int64, order="F")
        for place in reversed(range(len(self.axes))):
            axis = self.axes[place]
            positions = keys
            if place:
                keys, positions = keys // max(axis.size, 1), keys % max(axis.size, 1)
            codes[:, place] = axis.codes[positions.astype(np.int64, copy=False)]
        return codes


class Store:
    """Dense when the domain is small or well filled, else sorted keys with values. Key -1 reads as 0."""

    def __init__(self, space: KeySpace, default: float = 0.0) -> None:
        self.space = space
        self.default = default
        self.version = 0
        self._codes: tuple[int, Ints] | None = None
        self.clear()

    def clear(self) -> None:
        self.version += 1
        self._dense: Floats | None = None
        if self.space.size <= _ALWAYS_DENSE:
            self._make_dense()
        else:
            self._keys: Ints = np.zeros(0, dtype=self.space.key_type)
            self._values: Floats = np.zeros(0)
            self._pending: dict[int, float] = {}  # single writes, merged in when a whole column is read

    def get_one(self, key: int) -> float:
        if self._dense is not None:
            return self._dense.item(key)
        if key in self._pending:
            return self._pending[key]
        place = int(self._keys.searchsorted(key))
        if place < len(self._keys) and self._keys[place] == key:
            return self._values.item(place)
        return self.default if key >= 0 else 0.0

    def get(self, keys: Ints) -> Floats:
        self._settle()
        if self._dense is not None:
            return self._dense[keys]
        absent = np.where(keys < 0, 0.0, self.default)
        if not len(self._keys):
            return absent
        places = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[places] == keys, self._values[places], absent)

    def set_one(self, key: int, value: float) -> None:
        if key >= 0:
            self.version += 1
            if self._dense is not None:
                self._dense[key] = value
            else:
                self._pending[key] = value

    def set(self, keys: Ints, values: Floats | float) -> None:
        """Where a key is repeated the last value stays."""
        self.version += 1
        self._settle()
        if self._dense is None and (len(self._keys) + len(keys)) * _DENSE_SHARE >= self.space.size:
            self._make_dense()[self._keys] = self._values
            self._keys, self._values = self._keys[:0].copy(), np.zeros(0)
        if self._dense is not None:
            self._dense[keys] = values
            self._dense[-1] = 0
            return
        order = keys[::-1].argsort(kind="stable")
        keys, values = keys[::-1][order], np.broadcast_to(values, keys.shape)[::-1][order]
        is_last = run_starts(keys) & (keys >= 0)
        self._merge(keys[is_last], values[is_last])

    def _merge(self, keys: Ints, values: Floats) -> None:
        """Sorted, distinct keys. A loop may set a few at a time, so the many others are copied only once."""
        places, is_held = self._keys.searchsorted(keys), values != self.default
        is_old = self._keys.take(places, mode="clip") == keys if len(self._keys) else places < 0
        is_new = is_held & ~is_old
        if is_old.any():
            self._values = self._values.copy()
            self._values[places[is_old]] = values[is_old]
        if is_new.any():
            self._keys = np.insert(self._keys, places[is_new], keys[is_new])
            self._values = np.insert(self._values, places[is_new], values[is_new])
        if (is_old & ~is_held).any():
            kept = self._values != self.default
            self._keys, self._values = self._keys[kept], self._values[kept]

    def keys(self) -> Ints:
        """Those whose value is not the default, in order."""
        self._settle()
        return self._keys if self._dense is None else (self._dense[:-1] != self.default).nonzero()[0]

    def codes(self) -> Ints:
        """The labels of `keys`."""
        if self._codes is None or self._codes[0] != self.version:
            codes = self.space.codes(self.keys())
            self._codes = self.version, codes
        return self._codes[1]

    def _make_dense(self) -> Floats:
        self._dense = np.zeros(self.space.size + 1)
        if self.default:
            self._dense[:-1] = self.default
        return self._dense

    def _settle(self) -> None:
        if self._dense is None and self._pending:
            pending, self._pending = self._pending, {}
            self.set(np.array(list(pending), dtype=self.space.key_type), np.array(list(pending.values())))
