"""The papers' cost rates, written down as they stand: sums over inspections of `scipy.integrate.quad`.

They share no code with the product. They are the yardstick for its speed, and a check on its accuracy.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

from scipy import integrate, special

NEGLIGIBLE = 1e-11


class Plain(NamedTuple):
    pdf: Callable
    sf: Callable
    limited_mean: Callable


def quad(function, low, high, *points):
    inside = sorted(point for point in points if low < point < high)
    options = {"epsabs": 1e-10, "epsrel": 1e-8, "limit": 200, "full_output": True}
    return integrate.quad(function, low, high, points=inside or None, **options)[0] if high > low else 0.0


def plain(given):
    match given["family"]:
        case "exponential":
            return plain({"family": "weibull", "shape": 1, "scale": given["mean"]})
        case "weibull":
            k, s = given["shape"], given["scale"]
            return Plain(
                lambda t: k / s * (t / s) ** (k - 1) * math.exp(-((t / s) ** k)),
                lambda t: math.exp(-((t / s) ** k)),
                lambda t: s * math.gamma(1 + 1 / k) * special.gammainc(1 / k, (t / s) ** k),
            )
        case "gamma":
            k, s = given["shape"], given["scale"]
            pdf = lambda t: math.exp((k - 1) * math.log(t / s) - t / s - math.lgamma(k)) / s  # noqa: E731
            return _from_survival(lambda t: special.gammaincc(k, t / s), pdf)
        case "lognormal":
            mu, sigma = given["mu"], given["sigma"]
            pdf = lambda t: _bell((math.log(t) - mu) / sigma) / (sigma * t)  # noqa: E731
            return _from_survival(lambda t: special.ndtr((mu - math.log(t)) / sigma) if t else 1.0, pdf)
        case "normal":
            mean, sd = given["mean"], given["sd"]
            kept = special.ndtr(mean / sd)
            pdf = lambda t: _bell((t - mean) / sd) / (sd * kept)  # noqa: E731
            return _from_survival(lambda t: special.ndtr((mean - t) / sd) / kept, pdf)
        case "cumulative_damage":
            return _from_survival(_damage_survival(given))
        case "shock_wear":
            rate, wear = 1 / given["shock_arrivals"]["mean"], given["wear_per_shock"]["mean"]
            limit, fatal = given["mean_wear_limit"], given["fatal_probability"]
            hazard = 1 / limit + rate * (1 - (1 - fatal) * limit / (limit + wear))
            return plain({"family": "exponential", "mean": 1 / hazard})


def _bell(score):
    return math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)


def _from_survival(sf, pdf=None):
    return Plain(pdf, sf, lambda t: quad(sf, 0, t))


def _damage_survival(given):
    """For shocks at a constant rate, with exponential damage."""
    size = given["damage_limit"] / given["damage_per_shock"]["mean"]
    borne = [
        1.0,
        *itertools.takewhile(lambda p: p > 1e-16, (special.gammainc(n, size) for n in itertools.count(1))),
    ]

    def survival(t):
        shocks = max(t / given["shock_arrivals"]["mean"], 1e-300)
        return sum(
            p * math.exp(n * math.log(shocks) - shocks - math.lgamma(n + 1)) for n, p in enumerate(borne)
        )

    return survival


def _cells(sf, interval, start=0.0):
    """The number and the ends of each interval, until nothing is left."""
    for k in itertools.count(1):
        if sf(start + (k - 1) * interval) < NEGLIGIBLE:
            return
        yield k, start + (k - 1) * interval, start + k * interval


def hidden_failure(model, interval):
    """Lee, Lee and Sohn; and policy A of Wang, Dong and Fang, for a constant share of minor failures."""
    costs, minor, life = model["costs"], model.get("minor_failure_probability", 0), plain(model["lifetime"])
    cost = length = 0.0

    def sf(t):
        return life.sf(t) ** (1 - minor)

    for k, start, end in _cells(sf, interval):
        chance = sf(start) - sf(end)
        repairs = -minor * math.log(max(life.sf(end), 1e-300)) * costs.get("minimal_repair", 0)
        cost += chance * (k * costs["inspection"] + costs["replacement"] + repairs)
        cost += costs["downtime"] * (interval * sf(start) - quad(sf, start, end))
        length += chance * end
    return cost / length


def hidden_failure_spare(model, interval, replacement_age):
    """Ling, Zhang and Li."""
    costs, life, lead = model["costs"], plain(model["lifetime"]), plain(model["lead_time"])
    last = math.ceil(replacement_age / interval - 1e-9) - 1
    cost = life.sf(replacement_age) * (costs["planned_replacement"] - costs["failure_replacement"])
    length = 0.0
    for k in range(1, last + 2):
        start, end = (k - 1) * interval, min(k * interval, replacement_age)
        chance = life.sf(start) - (life.sf(end) if k <= last else 0)
        holding = quad(lambda y, end=end: (end - y) * lead.pdf(y), 0, end)
        waiting = quad(lambda y, end=end: (y - end) * lead.pdf(y), end, math.inf)
        cost += chance * (min(k, last) * costs["inspection"] + costs["failure_replacement"])
        cost += chance * (holding * costs["holding"] + waiting * costs["waiting"])
        cost += costs["downtime"] * quad(lambda x, end=end: (end - x) * life.pdf(x), start, end)
        length += chance * (end + waiting)
    return cost / length


def delay_time(model, interval):
    """Zhao, Li and Sun, with one stage or two, and perfect inspections."""
    costs, stages, onset = model["costs"], model["defect_stages"], plain(model["time_to_defect"])
    first, last = plain(stages[0]["duration"]), plain(stages[-1]["duration"])
    repairs = [
        stage.get("repair_success", 1) * (stage["repair_cost"] - costs["failure"]) + costs["inspection"]
        for stage in stages
    ]

    def cost_after(gap):
        severe = quad(lambda x: first.pdf(x) * last.sf(gap - x), 0, gap) if len(stages) == 2 else 0
        return costs["failure"] + first.sf(gap) * repairs[0] + severe * repairs[-1]

    def time_after(gap):
        severe = quad(lambda x: first.pdf(x) * last.limited_mean(gap - x), 0, gap) if len(stages) == 2 else 0
        return first.limited_mean(gap) + severe

    cost = length = 0.0
    for k, start, end in _cells(onset.sf, interval):
        cost += (k - 1) * costs["inspection"] * (onset.sf(start) - onset.sf(end))
        cost += quad(lambda u, end=end: onset.pdf(u) * cost_after(end - u), start, end)
        length += quad(lambda u, end=end: onset.pdf(u) * (u + time_after(end - u)), start, end)
    return cost / length


def delay_time_spare(model, interval, shortening):
    """Zhao, Xie, Shi and Kang, for a fixed regular lead time."""
    costs, lead, onset = model["costs"], model["lead_time"]["value"], plain(model["time_to_defect"])
    minor, severe = (plain(stage["duration"]) for stage in model["defect_stages"])
    emergency = model["order"] == "on_minor_defect" and plain(model["emergency_lead_time"])
    closer = interval / shortening

    def failed_for(t):
        return max(t, 0) - severe.limited_mean(max(t, 0))

    def outcome(begins, found, delivered, inspections, replacement):
        """Cost and length as one complex number, for a severe stage that `begins` at a given age."""
        needed = found - failed_for(found - begins)
        waiting = max(delivered - found, 0) + failed_for(min(delivered, found) - begins)
        standing = failed_for(delivered - begins)
        cost = costs["inspection"] * (inspections + severe.sf(found - begins)) + replacement
        cost += costs["failure"] * (1 - severe.sf(max(found, delivered) - begins))
        cost += costs["holding"] * (needed + waiting - delivered)
        cost += costs["waiting_working"] * (waiting - standing) + costs["waiting_failed"] * standing
        return cost + 1j * (needed + waiting)

    def rushed(begins, found, inspections):
        gap = found - begins
        wait = quad(lambda e: e * emergency.pdf(e), 0, most)
        fails = quad(lambda e: emergency.pdf(e) * (1 - severe.sf(gap + e)), 0, most)
        working = quad(lambda e: emergency.sf(e) * severe.sf(gap + e), 0, most)
        cost = costs["inspection"] * (inspections + severe.sf(gap)) + costs["emergency_replacement"]
        cost += costs["failure"] * fails + costs["waiting_working"] * working
        cost += costs["waiting_failed"] * (wait - working)
        return cost + 1j * (found - failed_for(gap) + wait)

    def both(function, low, high, *points):
        return quad(lambda t: function(t).real, low, high, *points) + 1j * quad(
            lambda t: function(t).imag, low, high, *points
        )

    def cell(k, start, end):
        """Summed over the severe stage's onset v, given that the defect begins in this interval."""
        delivered = end + lead if emergency else lead

        def density(v):
            return quad(lambda u: onset.pdf(u) * minor.pdf(v - u), start, min(v, end))

        def unwarned(v):
            after = rushed(v, end, k - 1) if emergency else outcome(v, end, lead, k - 1, costs["replacement"])
            return density(v) * after

        total = both(unwarned, start, end, delivered)
        for j, low, high in _cells(lambda v: minor.sf(v - end), closer, end):
            total += both(
                lambda v, j=j, high=high: (
                    density(v) * outcome(v, high, delivered, k + j - 1, costs["replacement"])
                ),
                low,
                high,
                delivered,
            )
        return total

    most = emergency and next(2.0**n for n in range(-40, 99) if emergency.sf(2.0**n) < NEGLIGIBLE)
    total = sum(cell(*ends) for ends in _cells(onset.sf, interval))
    return total.real / total.imag


def cost_rate(model, **policy):
    return globals()[model["type"]](model, **policy)
