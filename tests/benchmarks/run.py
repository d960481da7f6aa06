"""`make bench`: check that the peers agree, then print the tables of docs/benchmarks.md.

`make bench ONLY="spline loop_"` runs only those named, or whose names hold one of the words.
"""

import compileall
import gc
import signal
import sys
import time
import traceback
from functools import partial

import command as commands
import complex_numbers
import fibre_site
import many_points
import numpy as np
import pixels
import programs
import tables
import work
from measuring import faster, memory, peak_memory, race, row, seconds, spaced, time_alone, within
from numpy.testing import assert_allclose

TARGETS = "| Work | Measured | Target | |\n|---|---|---|---|"
TABLES = {
    "Against other packages": TARGETS,
    "Loops": TARGETS,
    "Small programs": "| Program | Size | Time | Ratio | Time at 10 × the size | Ratio |\n"
    + "|---" * 6
    + "|",
    "Growth with size": TARGETS,
    "The command": TARGETS,
}
BENCHMARKS = {table: {} for table in TABLES}
TIMES = {}
LONGEST = 90  # seconds for one benchmark, of which the slowest needs about half


def benchmark(table):
    def register(function):
        BENCHMARKS[table][function.__name__] = function
        return function

    return register


@benchmark("Against other packages")
def scalars():
    times = race(work.end_gauge, work.end_gauge_gtc, rtol=1e-12)
    faster("GUM H.1 with units: build, u, dof", *times, "GTC with pint", 2)
    ours, theirs = work.arithmetic(), work.arithmetic_gtc()
    assert_allclose((ours().value, ours().u), (theirs().m.x, theirs().m.u), rtol=1e-12)
    faster("a·b + c with units", *race(ours, theirs), "GTC with pint", 4)


@benchmark("Against other packages")
def spectrum():
    s, task = work.Spectrum(100_000), "Spectrum, N = 100 000: all u, and u of a weighted sum"
    ours, numpy, peer = race(s.all_u, s.all_u_numpy, s.all_u_uncertainties, rtol=1e-9)
    faster(task, ours, peer, "uncertainties", 200)
    within("The same", ours, numpy, "hand-derived numpy", 3)
    times = race(s.with_uneven_noise().all_u, s.all_u_numpy, rtol=1e-9)
    within("The same, with another u at each point", *times, "hand-derived numpy", 3)


@benchmark("Growth with size")
def million():
    sizes = (250_000, 10**6, 4 * 10**6)
    times = [time_alone(f"work.Spectrum({n}).normalised") for n in sizes]
    exponent = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    figures = f"{seconds(times[1])}; time grows as N^{exponent:.2f} from 250 000 to 4 000 000"
    row("The spectrum at N = 1 000 000, divided by its own sum", figures, "linear", exponent < 1.25)
    memory(
        "The same", 1000, "work.Spectrum(1000).normalised()", "work.Spectrum(10**6).normalised()"
    )


@benchmark("Against other packages")
def covariance():
    s = work.Spectrum(2000)
    ours, numpy, peer = race(s.covariance, s.covariance_numpy, s.covariance_gvar, rtol=1e-9)
    within("Its full covariance, N = 2000", ours, numpy, f"gvar {seconds(peer)}; numpy", 3)


@benchmark("Against other packages")
def spline():
    ours, numpy, peer = race(work.spline, work.spline_numpy, work.spline_gvar, rtol=1e-7)
    task = "Spline, 100 to 2000 points, full covariance"
    faster(task, ours, peer, f"numpy {seconds(numpy)}; gvar", 1)
    times = race(work.spline, work.spline_gvar_steffen)
    faster("The same", *times, "gvar's default, a local spline with other results,", 1)


@benchmark("Against other packages")
def mass():
    for trials in (10**6, 10**7):
        tasks = (partial(f, trials) for f in (work.mass, work.mass_numpy, work.mass_metrolopy))
        # The ends of a shortest interval settle slowly: to about 0.001 mg at 1e6 trials.
        ours, numpy, peer = race(*tasks, rounds=3, atol=0.005)
        task = f"Monte Carlo, JCGM 101 9.3, {trials:,} trials".replace(",000", " 000")
        faster(task, ours, numpy, f"MetroloPy {seconds(peer)}; numpy", 1)
    memory("The same", 200, "work.mass(1000)", "work.mass(10**7)")


@benchmark("Against other packages")
def spectrum_trials():
    s = work.Spectrum(1000)
    # Two estimates of u from 1e4 trials differ by 1 % at one standard error.
    ours, numpy, peer = race(s.trials, s.trials_numpy, s.trials_punpy, rounds=3, rtol=0.05)
    task = "Monte Carlo of the spectrum, N = 1000, 10 000 trials"
    faster(task, ours, numpy, f"punpy {seconds(peer)}; numpy", 1)
    memory("The same", 150, "work.Spectrum(3).trials()", "work.Spectrum(1000).trials()")


@benchmark("The command")
def command():
    # pip compiles what it installs, but not an editable checkout, and Python may be told not to.
    for folder in ("core", "plugins"):
        compileall.compile_dir(work.ROOT / folder, quiet=1)
    times = race(work.command, work.imports, rounds=5)
    within(
        "`measurand run` on H.1, 1 000 000 trials",
        *times,
        "numpy, scipy.special and a pint registry",
        2.5,
    )


@benchmark("The command")
def starting():
    commands.main()


@benchmark("The command")
def calibration():
    many_points.main()


@benchmark("Against other packages")
def spectroradiometer():
    s = pixels.Spectroradiometer(2048)
    task = "Spectroradiometer, 2048 pixels, stray light and bandpass: all u, and the illuminance's"
    within(task, *race(s.ours, s.numpy, rounds=3, rtol=1e-6), "hand-derived numpy", 5)


@benchmark("Growth with size")
def cumsum():
    s = work.RunningSum(10**6)
    task = "All u of a `cumsum` of 1 000 000 points with a common gain"
    within(task, *race(s.all_u, s.all_u_numpy, rtol=1e-9), "hand-derived numpy", 10)


@benchmark("Growth with size")
def interpolation():
    task = "Cubic interpolation of 100 000 points to 200 000: all u"
    memory(task, 300, "work.interpolation(1000)", "work.interpolation(100_000)")


@benchmark("Growth with size")
def long_chain():
    if sys.platform != "linux":
        return
    small, large = (
        peak_memory("work.chain(100)", f"work.chain({steps})") for steps in (25_000, 100_000)
    )
    figures = f"{large:.0f} MB; {large / small:.1f} × that of 25 000 steps"
    row(
        "A chain of 100 000 steps, all kept, with u at every 200th",
        figures,
        "linear",
        large < 5 * small,
    )


@benchmark("Growth with size")
def printed_budget():
    times = race(partial(work.printed_budget, 10_000), partial(work.long_sum, 10_000), rounds=3)
    within("A sum of 10 000 inputs, and its budget printed", *times, "the sum and its u", 5)


@benchmark("Growth with size")
def table_reading():
    tables.main()


@benchmark("Growth with size")
def fibre_links():
    fibre_site.main()


def against_the_faster_peer(program, size, without):
    libraries = {name: each for name, each in programs.libraries().items() if name not in without}
    contenders = [partial(program, library, size) for library in libraries.values()]
    ours, *theirs = race(*contenders, rounds=2, rtol=1e-7)
    return ours, *min(zip(theirs, list(libraries)[1:], strict=True))


def loop(title, size, program, without):
    within(f"{title}, N = {spaced(size)}", *against_the_faster_peer(program, size, without), 1)


def small_program(title, size, program, without):
    cells = [title, str(size)]
    for each in (size, 10 * size):
        ours, peer, _ = against_the_faster_peer(program, each, without)
        cells += [seconds(ours), f"{ours / peer:.2g}"]
    print(f"| {' | '.join(cells)} |", flush=True)


BENCHMARKS["Against other packages"]["complex_numbers"] = complex_numbers.against_gtc
BENCHMARKS["Growth with size"]["fourier_transform"] = complex_numbers.fourier_transform
BENCHMARKS["Loops"] |= {f"loop_{name}": partial(loop, *x) for name, x in programs.LOOPS.items()}
BENCHMARKS["Small programs"] |= {
    f"program_{name}": partial(small_program, *x) for name, x in programs.PROGRAMS.items()
}


def give_up(*_):
    raise TimeoutError(f"stopped after {LONGEST} s")


def finishes(name, run):
    """A benchmark that fails or hangs must not cost the others' rows. Windows has no alarm."""
    alarm, start = getattr(signal, "alarm", lambda _: 0), time.perf_counter()
    if hasattr(signal, "SIGALRM"):
        signal.signal(signal.SIGALRM, give_up)
    # Or whichever contender starts a full collection pays for the imports of all the others.
    gc.collect()
    gc.freeze()
    alarm(LONGEST)
    try:
        run()
    except Exception:
        traceback.print_exc(limit=-3)
        return False
    finally:
        alarm(0)
        TIMES[name] = time.perf_counter() - start
    return True


def main(words):
    names = [name for table in BENCHMARKS.values() for name in table]
    wanted = set()
    for word in words or [""]:
        matches = [word] if word in names else [name for name in names if word in name]
        if not matches:
            sys.exit(f"no benchmark's name holds '{word}'. The names are {', '.join(names)}")
        wanted.update(matches)
    failed = []
    for title, table in BENCHMARKS.items():
        chosen = {name: run for name, run in table.items() if name in wanted}
        if chosen:
            print(f"\n## {title}\n\n{TABLES[title]}")
        failed += [name for name, run in chosen.items() if not finishes(name, run)]
    slowest = ", ".join(f"{x} {TIMES[x]:.0f} s" for x in sorted(TIMES, key=TIMES.get)[:-6:-1])
    print(f"\n{sum(TIMES.values()):.0f} s in all; the longest were {slowest}", file=sys.stderr)
    if failed:
        sys.exit(f"these failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
