"""The gonorrhoea lesson's first picture, made live in the other usual ways."""

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import odeint, solve_ivp

T = np.linspace(0, 50, 300)
STARTS = np.array([(0.2, 0.1), *[(i / 10, 1 - i / 10) for i in range(1, 11)]])
X, Y = np.meshgrid(*[(np.arange(15) + 0.5) / 15] * 2)
LINE = np.linspace(0, 0.95, 41)
KAPPAS = np.geomspace(0.1, 250, 80)


def slider():
    """With a stop and a pixel for each of a mouse's 180 reports in a drag."""
    wide = widgets.Layout(width="500px")
    return widgets.FloatLogSlider(2, min=-1, max=2.4, step=0.01, description="κ", layout=wide)


def rates(x, y, kappa):
    d = np.sqrt(kappa / 0.24)
    return 0.4 * (1 - x) * y - x / d, 0.6 * (1 - y) * x - y / d


def endemic(kappa):
    d = np.sqrt(kappa / 0.24)
    return [np.maximum(kappa - 1, 0) / (kappa + rate * d) for rate in (0.6, 0.4)]


def arrows(kappa):
    u, v = rates(X, Y, kappa)
    return u / np.hypot(u, v), v / np.hypot(u, v)


def stacked_paths(kappa):
    """All trajectories in one call: the peers get the fast way of solving."""
    paths = odeint(lambda z, t: np.ravel(rates(*z.reshape(2, -1), kappa)), STARTS.T.ravel(), T)
    return paths.T.reshape(2, -1, len(T)).swapaxes(0, 1)


def lines(kappa, paths):
    """For each of the three panels, its lines as (x, y)."""
    d, (x, y) = np.sqrt(kappa / 0.24), endemic(kappa)
    nullclines = [(LINE, LINE / (0.4 * d * (1 - LINE))), (LINE / (0.6 * d * (1 - LINE)), LINE)]
    return [
        [(T, paths[0][0]), (T, paths[0][1])],
        [*paths, *nullclines, ([0, x], [0, y])],
        [(KAPPAS, endemic(KAPPAS)[0]), ([kappa] * 2, [0, x])],
    ]


def draw(kappa, paths):
    figure, panels = plt.subplots(1, 3, figsize=(11.7, 3.9))
    drawn = []
    for axes, curves, name in zip(panels, lines(kappa, paths), ("t", "I₁", "κ"), strict=True):
        drawn.append([axes.plot(*curve)[0] for curve in curves])
        axes.set(xlabel=name, ylabel="infected (fraction)", ylim=(0, 1))
        axes.legend(drawn[-1][-2:], ["first", "second"], loc="upper right")
    for dots in (drawn[1][-1], drawn[2][-1]):
        dots.set(marker="o", linestyle="")
    panels[1].set_xlim(0, 1)
    panels[2].set_xscale("log")
    return figure, drawn, panels[1].quiver(X, Y, *arrows(kappa))


def solved_and_drawn(kappa):
    def solve(start):
        return solve_ivp(lambda t, z: rates(*z, kappa), (0, 50), start, t_eval=T).y

    return draw(kappa, [solve(start) for start in STARTS])[0]


def baseline():
    @widgets.interact(kappa=slider())
    def frame(kappa):
        solved_and_drawn(kappa)
        plt.show()


def ipympl():
    control = slider()
    with plt.ioff():
        figure, drawn, field = draw(2, stacked_paths(2))

    def move(change):
        for artists, curves in zip(
            drawn, lines(change.new, stacked_paths(change.new)), strict=True
        ):
            for artist, curve in zip(artists, curves, strict=True):
                artist.set_data(*curve)
        field.set_UVC(*arrows(change.new))
        figure.canvas.draw_idle()

    control.observe(move, "value")
    return widgets.VBox([control, figure.canvas])


def bqplot():
    """Without arrows, which bqplot lacks. Each panel is one mark, so one message."""
    import bqplot as bq

    control, marks, figures = slider(), [], []
    for across in (bq.LinearScale(min=0, max=50), bq.LinearScale(min=0, max=1), bq.LogScale()):
        scales = {"x": across, "y": bq.LinearScale(min=0, max=1)}
        marks.append(bq.Lines(scales=scales))
        axes = [bq.Axis(scale=across), bq.Axis(scale=scales["y"], orientation="vertical")]
        layout = widgets.Layout(width="33%", height="360px")
        figures.append(bq.Figure(marks=[marks[-1]], axes=axes, layout=layout))

    def move(kappa):
        for mark, curves in zip(marks, lines(kappa, stacked_paths(kappa)), strict=True):
            gaps = [np.column_stack((curve, [np.nan] * 2)) for curve in curves]
            with mark.hold_sync():
                mark.x, mark.y = np.hstack(gaps)

    move(2)
    control.observe(lambda change: move(change.new), "value")
    return widgets.VBox([control, widgets.HBox(figures)])


def floor():
    control, text = slider(), widgets.HTML("2")
    control.observe(lambda change: setattr(text, "value", str(change.new)), "value")
    return widgets.VBox([control, text])
