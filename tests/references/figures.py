"""Small true populations, their figures, and Hailperin's LP, straight from the definitions."""

import itertools

import numpy as np
import pandas as pd
from scipy import optimize, stats

PEOPLE = 1_000_000


class Population:
    """Each of a few hundred people has a number of visits to each channel, and stands for an equal part."""

    def __init__(self, seed, channels=4, people=400):
        random = np.random.default_rng(seed)
        keenness = random.gamma(random.choice([1, 3]), 1, people)
        rates = np.outer(keenness / keenness.mean(), random.uniform(0.2, 1.2, channels))
        self.visits = random.poisson(rates * random.gamma(1, 1, (people, channels)))
        self.names = [f"c{number}" for number in range(channels)]
        self.weight = PEOPLE / people
        self.member = self.visits > 0
        self.both = self.weight * (self.member.T * 1.0) @ self.member
        self.traffic = self.weight * self.visits.sum(axis=0)

    def audiences(self):
        return pd.DataFrame({"channel": self.names, "audience": np.diag(self.both)})

    def overlaps(self):
        pairs = itertools.combinations(range(len(self.names)), 2)
        rows = [(self.names[one], self.names[other], self.both[one, other]) for one, other in pairs]
        return pd.DataFrame(rows, columns=["channel", "other", "both"])

    def curves(self, levels=(1,)):
        rows = []
        for (channel, name), share in itertools.product(enumerate(self.names), (0.1, 0.3, 0.6, 1)):
            impressions = share * self.traffic * (np.arange(len(self.names)) == channel)
            rows.append((name, impressions[channel], *(round(self.reach(impressions, each)) for each in levels)))
        return pd.DataFrame(rows, columns=["channel", "impressions", *(f"reach {each}+" for each in levels)])

    def reach(self, impressions, exposures=1):
        return self.weight * stats.poisson.sf(exposures - 1, self.visits @ (impressions / self.traffic)).sum()

    def reach_of_units(self, units, probability=1.0):
        return self.weight * (1 - ((1 - probability * self.member) ** np.asarray(units)).prod(axis=1)).sum()

    def whole_lp(self, channels):
        """The least and the most people in some of these audiences."""
        sets = np.array(list(itertools.product([0, 1], repeat=len(channels))))
        pairs = list(itertools.combinations_with_replacement(range(len(channels)), 2))
        rows = [np.ones(len(sets)), *(sets[:, one] * sets[:, other] for one, other in pairs)]
        sides = [PEOPLE, *(self.both[channels[one], channels[other]] for one, other in pairs)]
        return [sign * optimize.linprog(sign * sets.any(axis=1), A_eq=rows, b_eq=sides).fun for sign in (1, -1)]
