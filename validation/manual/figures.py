"""Draw the figures of the guides, the theory pages and the gallery."""

import runpy
from collections.abc import Callable, Sequence
from typing import Any
from unittest import mock

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from anm_cvx import Problem, analyze, solve, three_components
from anm_cvx.plot.axes import BLUE, RED
from anm_cvx.plot.components import plot_tracks
from anm_cvx.plot.files import save_figure
from anm_cvx.result.plane import Blobs, Overlaps
from validation.common import FIGURES, ROOT

T = np.arange(1000)
DRAWINGS: list[tuple[Callable[..., object], int]] = []


def panels(count: int) -> Callable[[Any], Any]:
    """Register a drawing that takes so many axes. Its file is named after it."""
    return lambda drawing: DRAWINGS.append((drawing, count))


def titled(axes: Sequence[Axes], *titles: str) -> None:
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, fontsize="medium")


@panels(3)
def windows(*axes: Axes) -> None:
    signal = np.cos(2 * np.pi * 0.2 * T) + np.cos(2 * np.pi * 0.212 * T) + 12 * (T == 500)
    for ax, lengths in zip(axes, (32, 512, [32, 512]), strict=True):
        solve(signal, window_duration=lengths, depth=35, pad=True, tol=1e-3).plot(
            ax, colorbar=False, band=(0.1, 0.3)
        )
        ax.label_outer()
    titled(axes, "32 samples", "512 samples", "Both")


@panels(2)
def components(left: Axes, right: Axes) -> None:
    glide = np.cos(2 * np.pi * (0.05 * T + 5e-5 * T**2)) * np.sin(np.pi * T / 1000)
    struck = 2 * (T >= 200) * np.exp(-np.abs(T - 200) / 200) * np.cos(2 * np.pi * 0.3 * T)
    burst = 0.6 * np.exp(-(((T - 700) / 50) ** 2)) * np.cos(2 * np.pi * 0.42 * T)
    result = analyze(glide + struck + burst, fs=1000)
    tracks = [row.atoms for row in result.components()]
    for track, dots in zip(tracks, plot_tracks(result.atoms, tracks, ax=left), strict=True):
        right.plot(track.curve().time, track.curve().amplitude, color=dots.get_facecolor()[0])
    right.set(xlabel="Time (s)", ylabel="Amplitude")
    titled((left, right), "Tracks", "Their curves")


@panels(1)
def refit(ax: Axes) -> None:
    t = T[:200]
    clean = np.exp(-(((t - 100) / 35) ** 2)) * np.cos(2 * np.pi * 0.05 * t)
    noisy = clean + 0.25 * np.random.default_rng(0).standard_normal(len(t))
    atoms = solve(noisy, window_duration=200, noise=0.25, pad=True).atoms
    ax.plot(noisy, ".", color="0.6", markersize=3, label="Noisy")
    ax.plot(clean, color="0.8", linewidth=4, label="Clean")
    ax.plot(atoms.signal(), color=BLUE, label="Atoms")
    ax.plot(atoms.refit().signal(), color=RED, label="Refitted")
    ax.set(xlabel="Time (samples)", ylabel="Amplitude")
    ax.legend(ncols=2, loc="upper left", fontsize="small")


@panels(1)
def convergence(ax: Axes) -> None:
    for solver in ("working-set", "sliding", "interior", "admm"):
        tol, every = (1e-4, 5) if solver == "admm" else (1e-7, 1)
        result = solve(
            three_components(128), window_duration=32, depth=30, solver=solver, tol=tol, certify_every=every
        )
        iteration, _, lower, upper = result.history[result.history[:, 0] > 0].T
        ax.loglog(iteration, 1 - lower / upper, label=solver)
    ax.set(xlabel="Iteration", ylabel="Duality gap")
    ax.legend()


@panels(1)
def frames(ax: Axes) -> None:
    frame = Problem(np.zeros(128), window="hann", window_length=48, hop=16).frame
    shifts = [np.roll(np.pad(frame.window, (0, 80)), 16 * n) for n in range(frame.frames)]
    ax.plot(np.transpose(shifts), color="0.8")
    ax.plot(shifts[2], color=BLUE, label="Frame 2's window")
    ax.plot(shifts[2] * np.cos(2 * np.pi * 0.137 * (T[:128] - 32)), color=RED, label="An atom's real part")
    ax.set(xlabel="Sample", xticks=16 * np.arange(9), ylabel="Amplitude")
    ax.legend(loc="lower right")


@panels(1)
def dual(ax: Axes) -> None:
    solve(three_components(128), window_duration=32).plot_dual(ax)


@panels(2)
def wrapping(*axes: Axes) -> None:
    j = np.arange(0, 32, 0.1)
    for ax, phase in zip(axes, ((j + 48) % 64, j), strict=True):
        ax.plot(j + 48, np.sin(np.pi * j / 32) ** 2 * np.cos(2 * np.pi * 0.1175 * phase), color=RED)
        ax.axvline(64, color="0.6", linestyle=":")
        ax.set_xticks([48, 56, 64, 72, 80], ["L - 16", "L - 8", "0", "8", "16"])
        ax.set_xlabel("Sample")
    titled(axes, "Full-length form", "Window-length form")


@panels(3)
def structure(band: Axes, cones: Axes, gram: Axes) -> None:
    result = solve(three_components(256), window_duration=32, depth=25)
    frame, atoms = result.problem.frame, result.atoms
    covers = abs(frame.matrix()) @ np.kron(np.eye(frame.frames), np.ones((32, 1)))
    band.spy(covers @ covers.T)
    band.set(xlabel="Sample", ylabel="Sample")
    n = atoms.frame[atoms.level.argmax()]
    segment, cycles = frame.analyze(result.dual)[n] / result.problem.penalty, np.arange(513) / 1024
    height = np.abs(np.fft.rfft(segment, 1024))
    cones.plot(cycles, height, color=BLUE)
    cones.plot(cycles[::16], height[::16], "k.", markersize=3)
    cones.plot(atoms.frequency[atoms.frame == n], np.ones((atoms.frame == n).sum()), "o", color=RED)
    cones.set(xlabel="Frequency", ylabel="$|Q_n|$")
    blobs = Blobs.of(result.problem, atoms.rows)
    gram.spy(Overlaps.between(blobs, blobs).matrix().toarray(), precision=1e-3)
    gram.set(xlabel="Atom", ylabel="Atom")
    for ax in (band, gram):
        ax.xaxis.tick_bottom()
    titled((band, cones, gram), "Samples that share a frame", "Fixed and sliding cones", "Atoms that overlap")


@panels(1)
def blocks(ax: Axes) -> None:
    for block in range(3):
        ax.barh(block, 24, left=16 * block - 4, color="0.85", label=None if block else "Margins")
        ax.barh(block, 16, left=16 * block, color=BLUE, label=None if block else "Its own frames")
    for seam in (16, 32):
        ax.axvline(seam, color=RED, linestyle=":", label="Seams" if seam == 16 else None)
    ax.set(xlabel="Time (window lengths)", ylabel="Block", yticks=range(3))
    ax.legend(loc="upper left")


def main() -> None:
    for drawing, count in DRAWINGS:
        figure = Figure(figsize=(7.6, 2.7), layout="constrained")
        drawing(*figure.subplots(1, count, squeeze=False).flat)
        save_figure(figure, FIGURES / f"{drawing.__name__}.png", dpi=110)
    pyplot.switch_backend("agg")
    for script in sorted(ROOT.glob("docs/gallery/*.py")):
        with mock.patch.object(pyplot, "show"):
            runpy.run_path(str(script))
        save_figure(pyplot.gcf(), FIGURES / f"gallery_{script.stem}.png", dpi=90)


if __name__ == "__main__":
    main()
