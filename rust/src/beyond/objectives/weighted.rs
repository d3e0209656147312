//! The objective with row weights, in which the pair of t and u weighs w(t)·w(u).

use super::pairs::PairSummary;
use super::priced::BlockPriced;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::vectorized;
use crate::moves::{ClusterPrices, Priced, Solution};
use crate::objective::pair_sums;
use crate::partition::{DUMMY, Partition};
use crate::problem::{Objective, Problem};
use crate::scores::Scores;

/// Σ w and Σ w² of some elements. Both are whole numbers below 2^52.
#[derive(Clone, Copy, Default)]
pub struct Mass(pub f64, pub f64);

impl Mass {
    pub fn of(scores: &Scores, elements: &[usize]) -> Self {
        elements.iter().fold(Self::default(), |mass, &t| mass.with(scores.weight(t), 1.0))
    }

    /// Once an element of weight `w` has joined (+1) or left (−1).
    #[inline(always)]
    pub fn with(self, w: f64, sign: f64) -> Self {
        Self(self.0 + sign * w, self.1 + sign * w * w)
    }

    /// P
    #[inline(always)]
    pub fn of_pairs(self) -> f64 {
        (self.0 * self.0 - self.1) * 0.5
    }
}

/// `f64::max` for numbers that are never NaN, in the form that the compiler vectorises.
#[inline(always)]
pub fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

/// (2.8) to (2.10) with weights.
#[derive(Clone, Copy)]
pub struct WeightedFormula {
    unit: f64,
    square_unit: f64,
    alpha: [f64; 2],
    /// What P / W is multiplied by, to give the pooled objective's k·(n(s) − 1)/(n − k).
    pub pooled_rate: Option<f64>,
}

impl WeightedFormula {
    pub fn new(problem: &Problem) -> Self {
        let (scores, (k, spare)) = (&problem.scores, problem.pooling);
        let rate =
            if spare == 0 { 0.0 } else { (2 * k) as f64 / spare as f64 / scores.mean_weight };
        Self {
            unit: scores.unit(),
            square_unit: scores.square_unit(),
            alpha: problem.alpha,
            pooled_rate: (problem.objective == Objective::Pooled).then_some(rate),
        }
    }

    /// A cluster's value, FV and VAR.
    #[inline(always)]
    pub fn figures(self, [v, q]: [f64; 2], mass: Mass) -> [f64; 3] {
        let per_pair = 1.0 / at_least(mass.of_pairs(), 1.0);
        let fv = v * per_pair * self.unit;
        let var = at_least(q * per_pair * self.square_unit - fv * fv, 0.0);
        let value = fv * self.alpha[0] + var * self.alpha[1];
        match self.pooled_rate {
            Some(rate) => [value * (mass.of_pairs() / at_least(mass.0, 1.0) * rate), fv, var],
            None => [value, fv, var],
        }
    }
}

#[derive(Clone, Copy)]
struct Cluster {
    sums: [f64; 2],
    mass: Mass,
    value: f64,
}

impl Cluster {
    fn new(formula: WeightedFormula, sums: [f64; 2], mass: Mass) -> Self {
        Self { sums, mass, value: formula.figures(sums, mass)[0] }
    }

    /// The change in value as an element with this `AddVal` and `AddSq` joins (+1) or leaves (−1).
    #[inline(always)]
    fn change(&self, formula: WeightedFormula, added: (f64, f64), w: f64, sign: f64) -> f64 {
        let sums = [self.sums[0] + sign * w * added.0, self.sums[1] + sign * w * added.1];
        formula.figures(sums, self.mass.with(w, sign))[0] - self.value
    }
}

/// The paper's table, whose scores are weighted, with the prices that weights call for.
#[derive(Clone)]
pub struct WeightedPairs<'p> {
    table: Solution<'p>,
    weights: &'p [f64],
    formula: WeightedFormula,
    clusters: Vec<Cluster>,
}

impl WeightedPairs<'_> {
    fn change(&self, t: usize, s: usize, sign: f64) -> f64 {
        self.clusters[s].change(self.formula, self.table.sums_of(t, s), self.weights[t], sign)
    }

    fn totals(table: &Solution, s: usize) -> [f64; 2] {
        table.sums(s).map(|(total, _)| total as f64)
    }
}

impl<'p> Priced<'p> for WeightedPairs<'p> {
    fn new(problem: &'p Problem, labels: &[usize], control: &Control) -> Result<Self> {
        let (table, formula) =
            (Solution::new(problem, labels, control)?, WeightedFormula::new(problem));
        let cluster = |(s, members): (usize, Vec<usize>)| {
            Cluster::new(formula, Self::totals(&table, s), Mass::of(&problem.scores, &members))
        };
        let clusters = table.partition().clusters().into_iter().enumerate().map(cluster).collect();
        let weights = problem.scores.weights.as_deref().expect("a weighted problem");
        Ok(Self { table, weights, formula, clusters })
    }

    fn problem(&self) -> &'p Problem {
        self.table.problem()
    }

    fn partition(&self) -> &Partition {
        self.table.partition()
    }

    fn value(&self, s: usize) -> f64 {
        self.clusters[s].value
    }

    fn del_a(&self, t: usize, s: usize) -> f64 {
        self.change(t, s, 1.0)
    }

    fn del_d(&self, t: usize) -> f64 {
        self.change(t, self.partition().labels[t], -1.0)
    }

    fn reprice(&self, prices: &mut [ClusterPrices], _: Option<&Control>) {
        for ClusterPrices { s, members, del_a, del_d } in prices {
            let [(_, add_val), (_, add_sq)] = self.table.sums(*s);
            let (cluster, formula) = (self.clusters[*s], self.formula);
            let rows = del_a.iter_mut().zip(self.weights).zip(add_val.iter().zip(add_sq));
            vectorized!(self.problem().scores.path, |_simd| for ((out, &w), (&v, &q)) in rows {
                *out = cluster.change(formula, (v, q), w, 1.0);
            });
            let leave = |&t: &usize| {
                cluster.change(formula, (add_val[t], add_sq[t]), self.weights[t], -1.0)
            };
            del_d.clear();
            del_d.extend(members.iter().map(leave));
        }
    }

    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let weight = |t: Option<usize>| t.map_or(0.0, |t| self.weights[t]);
        let mass = self.clusters[s].mass.with(weight(joining), 1.0).with(weight(leaving), -1.0);
        self.formula.figures(self.table.sums_after(s, joining, leaving), mass)[0]
    }

    fn transfer(&mut self, t: usize, target: usize, helpers: Option<&Control>) {
        let source = self.partition().labels[t];
        self.table.transfer(t, target, helpers);
        for (s, sign) in [(source, -1.0), (target, 1.0)] {
            if s != DUMMY {
                let mass = self.clusters[s].mass.with(self.weights[t], sign);
                self.clusters[s] = Cluster::new(self.formula, Self::totals(&self.table, s), mass);
            }
        }
    }

    fn defer(&mut self) {
        self.table.defer();
    }

    fn catch_up(&mut self, helpers: Option<&Control>) {
        self.table.catch_up(helpers);
    }
}

impl<'p> BlockPriced<'p> for WeightedPairs<'p> {
    type Summary = (PairSummary, Mass);

    fn summary(&self, elements: &[usize], control: &Control) -> Result<Self::Summary> {
        Ok((self.table.summary(elements, control)?, Mass::of(&self.problem().scores, elements)))
    }

    fn value_with(&self, s: usize, joining: &Self::Summary, leaving: &Self::Summary) -> f64 {
        let (now, gain, loss) = (self.clusters[s].mass, joining.1, leaving.1);
        let mass = Mass(now.0 + gain.0 - loss.0, now.1 + gain.1 - loss.1);
        self.formula.figures(self.table.sums_with(s, &joining.0, &leaving.0), mass)[0]
    }
}

/// (2.25), from the two clusters alone.
pub(super) fn move_value(
    problem: &Problem,
    labels: &[usize],
    element: usize,
    target: usize,
    control: &Control,
) -> Result<f64> {
    let (scores, formula) = (&problem.scores, WeightedFormula::new(problem));
    let partition = Partition::new(labels, problem.k());
    let change = |s: usize, sign: f64| {
        if s == DUMMY {
            return Ok(0.0);
        }
        let members: Vec<usize> = partition.members(s).collect();
        let (sums, mass) = (pair_sums(scores, &members, control)?, Mass::of(scores, &members));
        let added = scores.sums_against(element, &members);
        Ok(Cluster::new(formula, sums, mass).change(formula, added, scores.weight(element), sign))
    };
    Ok(change(target, 1.0)? + change(labels[element], -1.0)?)
}
