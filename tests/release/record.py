"""What a release offers: the values and seeded draws of its documented calls, and its pickles.

`test_release.py` compares today's library with one file for each release. Each was written by this
script with that commit first on the path, and must never be written by a later one. The lists below
are those of the newest release, whose commit is the script's argument. Older files keep only their
pickles.
"""

import base64
import json
import pickle
import sys
import zlib
from pathlib import Path

import numpy as np

import rmtlib as rmt
from rmtlib.paper import edges, gue, ivp, jue, lue

FOLDER = Path(__file__).parent
ENSEMBLES = [
    "rmt.GUE(6)",
    "rmt.LUE(4, 2)",
    "rmt.JUE(3, a=1, b=4)",
    "rmt.ComplexWishart(5, 3)",
    "rmt.ComplexManova(4, 9, 2)",
]
REAL_ENSEMBLES = ["rmt.GOE(5)", "rmt.RealWishart(4, 7)", "rmt.RealManova(3, 16, 2)"]
LAWS = [
    *(f"{ensemble}.{end}()" for ensemble in ENSEMBLES for end in ("largest", "smallest")),
    "rmt.JUE(2, a=-0.5, b=1e-05).largest()",
    "rmt.GUE(10**6).largest()",
    "rmt.HardEdge(1.5)",
    *(f"rmt.TracyWidom({beta})" for beta in (1, 2, 4)),
    *(f"{ensemble}.{end}()" for ensemble in REAL_ENSEMBLES for end in ("largest", "smallest")),
    "rmt.LUE(4, 2).largest(k=2)",
    "rmt.GOE(5).smallest(k=2)",
    "rmt.TracyWidom(1, k=2)",
    "rmt.HardEdge(1.5, k=2)",
]
KERNELS = [f"{owner}.kernel" for owner in [*ENSEMBLES, "rmt.HardEdge(1.5)", "rmt.TracyWidom(2)"]]
HUGE_KERNEL = "rmt.GUE(10**6).largest().kernel"
STORED = [*ENSEMBLES, *REAL_ENSEMBLES, *LAWS, *KERNELS, HUGE_KERNEL]
STORED += ["rmt.LUE(50, 2).soft_edge()", "rmt.LUE(50, 2).hard_edge()"]

NAMES = {"np": np, "rmt": rmt}
NAMES |= {"edges": edges, "gue": gue, "ivp": ivp, "jue": jue, "lue": lue}
NAMES |= {"law": rmt.GUE(20).largest(), "P": rmt.painleve, "q": [1e-12, 0.3]}
EXACT = "rmt.fredholm.log_gap_derivatives(law, 6.4)"
CALLS = [
    *(f"repr({thing})" for thing in [*ENSEMBLES, *LAWS]),
    *(f"[(L := {law}).ppf(q), L.isf(q), L.logpdf(L.median()), L.support()]" for law in LAWS[:-4]),
    *(f"[(L := {law}).ppf(1e-4), L.isf(1e-4), L.logpdf(L.median())]" for law in LAWS[-4:]),
    *(f"{law}.stats('mvsk')" for law in LAWS if "10**6" not in law),
    *(f"{law}.rvs(3, random_state=7)" for law in LAWS),
    *(f"[(K := {kernel})(0.3, 0.6), K.diagonal(0.4)]" for kernel in KERNELS),
    *(f"{ensemble}.soft_edge()[:2]" for ensemble in ["rmt.GUE(50)", "rmt.RealWishart(40, 90)"]),
    *(f"{ensemble}.hard_edge()[:2]" for ensemble in ["rmt.LUE(50, 2)", "rmt.JUE(50, a=1, b=2)"]),
    *(
        f"{ensemble}.sample(4100, which={which!r}, method={method!r}, rng=3)[[0, -1]]"
        for ensemble in [*ENSEMBLES, *REAL_ENSEMBLES]
        for which, method in [("all", "fast"), ("largest", "fast"), ("smallest", "dense")]
    ),
    "rmt.GUE(2).sample(2, rng=np.random.RandomState(1))",
    "rmt.GUE(2).sample(2, rng=np.random.default_rng(1))",
    "law.rvs(2, np.random.RandomState(1))",
    "rmt.sampling.sample(rmt.sampling.Jacobi(3, 0.5, 2), 2, rng=1)",
    "[rmt.fredholm.cdf(law, 6), rmt.fredholm.log_gap(law, 6, 20), P.cdf(law, 6)]",
    "rmt.fredholm.nystrom(law.kernel, *rmt.quadrature.gauss_legendre(2, 6, 7))",
    "rmt.quadrature.gauss_jacobi(3, -0.5, 0, 4)",
    EXACT,
    "[rmt.riemann_hilbert.cdf(law, 6), rmt.riemann_hilbert.solve(law, 6, xi=0.5).sigma]",
    "float(P.precise_cdf(rmt.TracyWidom(4), -2, 15))",
    "P.anchored(law, [5.5, 6.2], P.fitted_anchors(law, np.linspace(5, 8, 31))).cdf",
    f"P.direct(law.equation, 6.4, {EXACT}, 5).gap(5.5)",
    f"P.hamiltonian(20, 6.4, {EXACT}, 5).gap(5.5)",
    "P.hastings_mcleod(8.0, -12.0).gap([-2, 0])",
    "rmt.equations.PVI(3, 1, 2, -1).third(0.3, 1.0, 2.0, 3.0)",
    "[ivp.airy_cdf(-2), gue.flipped_log_gap(20, 6), edges.clamped_gap(20, 1, 2, 3.0)]",
    "lue.shifted_gap(rmt.LUE(20).kernel, np.array([0.1]))",
    "ivp.FirstAlternative(20).third(6.0, 1.0, -2.0, 3.0)",
    "[rmt.GUE(3).counts(0, 1), rmt.GOE(3).counts(0, 1)]",
    "[rmt.fredholm.det(law.kernel, 6, 9, xi=0.5)[0], rmt.fredholm.cdf(law, 6, xi=0.5)]",
    "rmt.fredholm.counts(lambda x, y: np.sinc(x - y), 0, 2)[:5]",
    "[law.moment(3), law.entropy(), law.expect(np.sqrt, lb=5), P.hastings_mcleod_q([-20, 0, 9])]",
    "law.to_scipy().rvs(size=2, random_state=1)",
    "[(B := P.boundary_value(law)).log_gap([2, 9]), B.sigma([2, 9])]",
    "[rmt.roy_test([1, 2, 4], [3, 5, 9]).pvalue, law.interval(0.9), law.mean(), law.std()]",
    # Status strings.
    "P.from_tail(law, 5).status",
    "P.from_tail(law, 4, xi=1.001).status",
    "P.from_tail(law, 5, atol=1e-10).status",
    "P.hastings_mcleod(8.0, -4.0).status",
    "P.hastings_mcleod(8.0, -12.0, xi=1.1).status",
    "P.anchored(law, 6, P.exact_anchors(law, [6.5])).status",
    "P.anchored(law, 1, P.Anchors([6.0], [[0], [9], [-90], [900]]), form='third-order').status",
]

# Each result, and what a program might read from it as `r` after opening it.
RH_READS = "[r.gap, r.sigma, r.phase(0.3 + 2j).real, abs(r.Y(-400 + 7e4j)), abs(r.contours[0][:2])]"
RESULTS = {
    "P.from_tail(law, [5, 6])": "[r.cdf, r.start]",
    "P.exact_anchors(law, [6.5])": "list(r)",
    "P.anchored(law, [6, 6.2], P.exact_anchors(law, [6.5]))": "r.cdf",
    f"P.direct(law.equation, 6.4, {EXACT}, 6.3)": "[r.at(6.35), r.reached]",
    f"P.hamiltonian(20, 6.4, {EXACT}, 6.3)": "r.gap(6.35)",
    "P.hastings_mcleod(8.0, 7.5)": "[r.at(7.7), r.values[:, 0]]",
    "rmt.roy_test([1, 2, 4], [3, 5, 9])": "[r.statistic, r.pvalue]",
    "P.boundary_value(law)": "[r.log_gap(2), r.sigma(9)]",
    "P.fitted_anchors(law, np.linspace(5, 8, 31))": "list(r)",
    "P.hastings_mcleod(8.0, -12.0, rtol=1e-4)": "[r.gap(7), r.reached, r.step_sizes[:3]]",
    "rmt.LUE(4, 2).largest().equation": "r.third(6.0, 1.0, -2.0, 3.0)",
    "rmt.sampling.Laguerre(3, 0.5, 1)": "rmt.sampling.sample(r, 2, rng=1)",
    "law.to_scipy()": "r.cdf(6)",
    "law.to_scipy()(1, 2)": "r.cdf(13)",
    "law.equation": "r.third(6.0, 1.0, -2.0, 3.0)",
    "rmt.riemann_hilbert.solve(law, 6, nodes=24)": RH_READS,
    "rmt.riemann_hilbert.solve(rmt.TracyWidom(2), 0, nodes=24)": RH_READS,
    "rmt.riemann_hilbert.solve(rmt.LUE(20, 2).largest(), 80, nodes=24)": RH_READS,
    "rmt.riemann_hilbert.solve(rmt.LUE(20, 2).smallest(), 0.1, nodes=24)": RH_READS,
    "rmt.riemann_hilbert.solve(rmt.JUE(20, a=9, b=1).largest(), 0.9, nodes=24)": RH_READS,
}


def evaluate(expression, **names):
    return eval(expression, NAMES | names)


def flatten(value):
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple):
        return [number for part in value for number in flatten(part)]
    return np.ravel(value).tolist()


def use(thing):
    """Use a law, an ensemble, a scaling or a kernel, and return numbers that identify it."""
    if isinstance(thing, rmt.Scaling):
        return [*thing[:2], *use(thing.limit)]
    if isinstance(thing, rmt.Ensemble):
        return flatten([thing.sample(rng=1), use(thing.largest())])
    if isinstance(thing, rmt.Law):
        return flatten([thing.median(), thing.pdf(thing.median())])
    # The kernel of a huge law takes seconds a point, and in the release it refused.
    return [] if thing == evaluate(HUGE_KERNEL) else flatten(thing(0.3, 0.6))


def pickles(expression):
    """Pickle a new object before and after it is used, in the oldest and the newest protocol."""
    thing = evaluate(expression)
    stored = [pickle.dumps(thing, 4)]
    use(thing)
    stored += [pickle.dumps(thing, 2), pickle.dumps(thing, 5)]
    return [base64.b64encode(data).decode() for data in stored]


def stored_result(expression, reads):
    """Return a result's compressed pickle, what to read from it, and the numbers read."""
    result = evaluate(expression)
    data = base64.b64encode(zlib.compress(pickle.dumps(result, 4), 9)).decode()
    return [data, reads, flatten(evaluate(reads, r=result))]


if __name__ == "__main__":
    offer = {
        "calls": {call: flatten(evaluate(call)) for call in CALLS},
        "pickles": {expression: pickles(expression) for expression in STORED},
        "results": {call: stored_result(call, reads) for call, reads in RESULTS.items()},
    }
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for title, entries in offer.items()
    ]
    (FOLDER / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")
