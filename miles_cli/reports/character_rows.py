"""Many lines of text at once, as a matrix with a row of character codes for each. Zeros are padding."""

from collections.abc import Callable, Sequence

import numpy as np

from miles_cli.core.arrays import Ints


def label_rows(labels: Sequence[str], codes: Ints, spelt: Callable[[str], str] = str) -> np.ndarray:
    least = int(codes.min())
    is_used = np.bincount(codes - least) > 0
    table = text_rows([spelt(labels[least + code]) for code in np.flatnonzero(is_used).tolist()])
    return np.asarray(table.take((is_used.cumsum() - 1)[codes - least], axis=0))


def text_rows(texts: Sequence[str]) -> np.ndarray:
    table = np.array(texts, "<U").view("<u4").reshape(len(texts), -1)
    return table.astype(np.uint8) if table.max() < 128 else table


def joined(parts: Sequence[np.ndarray | str]) -> str:
    """Row by row, side by side. A string stands in every row."""
    count = next(len(part) for part in parts if not isinstance(part, str))
    columns = [text_rows([part]).repeat(count, axis=0) if isinstance(part, str) else part for part in parts]
    characters = np.hstack(columns)
    encoding = "ascii" if characters.dtype == np.uint8 else "utf-32-le"
    return str(characters[characters != 0].tobytes(), encoding, "surrogatepass")
