"""Real wide data for benchmarks/embeddings.py: made from public sources, and kept as .npy files."""

from __future__ import annotations

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.float32]

FASHION_IMAGES = Path("/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz")
IDX_HEADER_BYTES = 16


def token_embeddings(model: str, tensor: str) -> Rows:
    """A table of token embeddings from Hugging Face, each row scaled to length 1."""
    from huggingface_hub import hf_hub_download
    from safetensors import safe_open

    with safe_open(hf_hub_download(model, "model.safetensors"), framework="numpy") as weights:
        rows: Rows = weights.get_tensor(tensor).astype(np.float32)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return rows


def fashion() -> Rows:
    """Zalando's training images, from Debian's package dataset-fashion-mnist."""
    pixels = np.frombuffer(gzip.decompress(FASHION_IMAGES.read_bytes()), np.uint8)
    return pixels[IDX_HEADER_BYTES:].reshape(-1, 28 * 28).astype(np.float32)


def patches() -> Rows:
    """Patches of 8 by 8 pixels from scikit-learn's two photographs. Many are nearly alike."""
    from sklearn.datasets import load_sample_image

    generator = np.random.default_rng(0)
    parts = []
    for name in ("china.jpg", "flower.jpg"):
        windows = np.lib.stride_tricks.sliding_window_view(load_sample_image(name), (8, 8, 3))
        rows = windows.reshape(-1, 8 * 8 * 3)
        parts.append(rows[generator.choice(len(rows), 100_000, replace=False)])
    return np.asarray(generator.permutation(np.concatenate(parts)) / 255, np.float32)


SETS: dict[str, Callable[[], Rows]] = {
    "minilm": lambda: token_embeddings(
        "sentence-transformers/all-MiniLM-L6-v2", "embeddings.word_embeddings.weight"
    ),
    "gpt2": lambda: token_embeddings("openai-community/gpt2", "wte.weight"),
    "fashion": fashion,
    "patches": patches,
}


def stored(name: str, folder: Path) -> Path:
    """The file of a set, which is made if the folder does not have it."""
    path = folder / f"{name}.npy"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, SETS[name]())
    return path


def enlarged(name: str, n_rows: int, folder: Path) -> Path:
    """The file of as many rows as wanted: each is a row of a set plus half of another."""
    path = folder / f"{name}-{n_rows}.npy"
    if not path.exists():
        rows, generator = np.load(stored(name, folder)), np.random.default_rng(0)
        unfinished = path.with_suffix(".part")
        out = np.lib.format.open_memmap(unfinished, "w+", np.float32, (n_rows, rows.shape[1]))
        for start in range(0, n_rows, 10_000):
            first, second = generator.integers(len(rows), size=(2, min(10_000, n_rows - start)))
            out[start : start + 10_000] = rows[first] + rows[second] / 2
        out.flush()
        unfinished.rename(path)
    return path
