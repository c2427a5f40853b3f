"""Calibrate a transient range on a hyperboloid, then take its response out of a target's echo."""

import matplotlib.pyplot as plt
import numpy as np

from pyfar import Hyperboloid, TwinCones
from pyfar.waves.tem import calibrate


def pulse(t):
    return np.exp(-(((t - 0.4e-9) / 0.1e-9) ** 2))


launcher = TwinCones(offset=np.radians(60), half_angle=np.radians(4), length=3.5)
reflector = Hyperboloid(l1=3.0, l2=1.5, rim_radius=1.8)
echo = reflector.scatter(launcher, pulse)
sensor = reflector.vertex + np.array([0.3, 0.0, 1.0])
clear = echo.clear_time(sensor, "scattered")

# Simulate the range: a ringing sensor behind a cable, with noise.
times = np.arange(2e-9, clear.time, 20e-12)
lags = np.maximum(times - times[0] - 0.2e-9, 0)
ringing = 0.2 * np.exp(-lags / 0.25e-9) * np.sin(2 * np.pi * 1.1e9 * lags)
rng = np.random.default_rng(1)


def record(field):
    return np.convolve(field, ringing)[: len(times)] + 2e-5 * rng.normal(size=len(times))


exact = echo.scattered(sensor, times)[:, 0]
recorded = record(exact)
response = calibrate(echo, point=sensor, polarization=[1, 0, 0], times=times, recorded=recorded)

target = 0.03 * pulse(times - 3e-9) - 0.02 * pulse(times - 3.6e-9) + 0.01 * pulse(times - 5e-9)
measured = record(target)
recovered = response.remove(measured)
error = np.abs(recovered - target).max() / np.abs(target).max()
print(f"launcher: {launcher.impedance:.1f} ohms")
print(f"clear window: {clear.window * 1e9:.2f} ns, ended by the {clear.cause}")
print(f"error in the target's echo: {100 * error:.1f} %")

figure, axes = plt.subplot_mosaic("gc;gt", figsize=(12, 5.5))
figure.subplots_adjust(left=0.05, right=0.98, bottom=0.09, top=0.94, hspace=0.3)
geometry, (apex, focus) = axes["g"], reflector.foci[:, ::2]
geometry.plot(*reflector.points(np.linspace(-1.8, 1.8, 99), 0)[:, ::2].T, "k", lw=3)
for side in (1, -1):
    edges = launcher.offset + launcher.half_angle * np.array([-1, 1])
    ends = apex + launcher.length * np.stack([side * np.sin(edges), -np.cos(edges)], -1)
    geometry.fill(*np.vstack([apex, ends]).T, color="0.5")
for hit in reflector.points(np.linspace(-1.5, 1.5, 7), 0)[:, ::2]:
    onward = hit + 1.2 * (hit - focus) / np.linalg.norm(hit - focus)
    for start, stop, style in ((apex, hit, "C0-"), (hit, onward, "C1-"), (focus, hit, "C1:")):
        geometry.plot(*np.array([start, stop]).T, style, lw=0.8)
for name, place in {"launcher": apex, "second focus": focus, "sensor": sensor[::2]}.items():
    geometry.plot(*place, "ko")
    backing = {"color": "white", "pad": 1}
    geometry.annotate(name, place, xytext=(8, 3), textcoords="offset points", bbox=backing)
geometry.margins(0.08)
geometry.set(aspect="equal", xlabel="x (m)", ylabel="z (m)", title="Incident and scattered rays")

axes["c"].plot(times * 1e9, exact, label="exact")
axes["c"].plot(times * 1e9, recorded, label="recorded")
axes["c"].axvline(clear.time * 1e9, color="k", ls="--", label=f"clear time ({clear.cause})")
axes["c"].set(ylabel="$E_x$ (V/m)", title="The hyperboloid's echo")
axes["t"].plot(times * 1e9, target, label="true")
axes["t"].plot(times * 1e9, measured, label="recorded")
axes["t"].plot(times * 1e9, recovered, "k:", label="response removed")
axes["t"].set(xlabel="t (ns)", ylabel="$E_x$ (V/m)", title="A target's echo")
axes["t"].sharex(axes["c"])
for name in "ct":
    axes[name].legend(loc="upper right", bbox_to_anchor=(0.93, 1))
figure.savefig("hyperboloid_calibration.png", dpi=110)
plt.close(figure)
