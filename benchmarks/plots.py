"""Draws the two plots of docs/benchmarks.md from that page's tables, so that the plots and the figures agree."""

import re
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
OURS, RIVAL, LOSS = "#0b6bcb", "#6b7280", "#c2410c"


def table(corner: str) -> dict[str, dict[str, str]]:
    """The cells of the table whose first heading is `corner`, by row and column."""
    page = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    lines = page[page.index(f"| {corner} |") :].split("\n\n")[0].splitlines()
    headings, _, *rows = ([re.sub("[*`]", "", cell).strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(headings[1:], row[1:], strict=True)) for row in rows}


def sizes_under_a_bound(axes: Axes) -> None:
    best = table("Our size divided by that of")["The best rival for each picture"]
    shares = [float(cell) for cell in best.values()]
    bars = axes.bar(list(best), shares, width=0.6, color=[LOSS if share > 1 else OURS for share in shares])
    axes.bar_label(bars, fmt="{:.0%}", label_type="center", color="white", fontweight="bold")
    axes.axhline(1, color=RIVAL, linestyle="--", linewidth=1)
    axes.text(len(shares) - 0.7, 1.02, "the best rival", color=RIVAL, horizontalalignment="right")
    axes.set(
        title="Size under a bound on every sample (normal effort)", ylabel="Our size, as a share of the best rival's"
    )
    axes.yaxis.set_major_formatter("{x:.0%}")


def errors_at_one_size(axes: Axes) -> None:
    rows = table("At 1 bit per pixel")
    del rows["jpeg-xl"]  # it would hide behind its own effort 9
    for solver, row in rows.items():
        colour = OURS if solver.startswith("wavelet-codec") else RIVAL
        psnr, worst = float(row["PSNR, dB"]), float(row["Worst pixel"])
        axes.plot(worst, psnr, "o", color=colour)
        if colour == RIVAL and (lowered := row["Worst pixel with norm=inf"]):
            axes.plot([float(lowered), worst], [psnr, psnr], "|-", color=colour, linewidth=1)
        label = solver.removeprefix("wavelet-codec:").replace(":speed=2,subsampling=444", ", slow")
        axes.annotate(label, (worst, psnr), (6, -3), textcoords="offset points", color=colour)
    (key,) = axes.plot([], [], "|-", color=RIVAL, linewidth=1)
    axes.legend([key], ["the same rival\nwith norm=inf"], loc="upper right", frameon=False, labelcolor=RIVAL)
    axes.set(title="Errors at 1 bit per pixel (ours in blue)", xlim=(0, 100))
    axes.set(xlabel="Worst pixel (lower is better)", ylabel="PSNR in dB (higher is better)")


def main() -> None:
    # An opaque white ground keeps the text legible on a dark page too.
    figure = Figure(figsize=(10, 3.9), layout="constrained", facecolor="white")
    for axes, draw in zip(figure.subplots(1, 2), (sizes_under_a_bound, errors_at_one_size), strict=True):
        axes.spines[["top", "right"]].set_visible(False)
        draw(axes)
    figure.savefig(ROOT / "assets" / "screenshots" / "benchmarks.png", dpi=110)


if __name__ == "__main__":
    main()
