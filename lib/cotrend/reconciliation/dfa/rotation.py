"""Varimax rotation of several trends, and the loadings' uncertainty after it."""

from __future__ import annotations

import itertools

import numpy as np

from cotrend.numerics.arrays import Array


def varimax(loadings: Array) -> Array:
    """The rotation matrix, with Kaiser's normalization as in R, by rotating pairs until none moves."""
    rows = loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    rotation = np.eye(loadings.shape[1])
    for _ in range(2000):
        largest = 0.0
        for i, j in itertools.combinations(range(len(rotation)), 2):
            squares = (rows @ (rotation[:, i] + 1j * rotation[:, j])) ** 2
            angle = np.angle(np.sum(squares**2) - squares.sum() ** 2 / len(rows)) / 4
            cosine, sine = np.cos(angle), np.sin(angle)
            rotation[:, [i, j]] = rotation[:, [i, j]] @ np.array([[cosine, -sine], [sine, cosine]])
            largest = max(largest, abs(angle))
        if largest < 1e-12:
            break
    return rotation


def rotated_se(loadings: Array, covariance: Array, rotation: Array) -> Array:
    """The delta method through the rotation, which itself moves with the loadings."""

    def rotate(flat: Array) -> Array:
        near = flat.reshape(loadings.shape) @ rotation
        return (near @ varimax(near)).ravel()

    step, flat = 1e-6, loadings.ravel()
    jacobian = np.array([rotate(flat + move) - rotate(flat - move) for move in step * np.eye(len(flat))]).T / (2 * step)
    return np.sqrt(np.diag(jacobian @ covariance @ jacobian.T)).reshape(loadings.shape)
