//! With fixed centres, a cluster is worth the weighted sum of its members' scores to its centre.

use std::sync::Arc;

use super::priced::BlockPriced;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::scalar;
use crate::moves::{ClusterPrices, Priced};
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;
use crate::ranking::argmin;

/// The score from `t` to the centre of `s` in grid steps, times the weight of `t`.
#[inline]
pub fn cost(problem: &Problem, t: usize, s: usize) -> f64 {
    problem.scores.weight(t) * problem.scores.grid.snap(scalar(problem.to_centre(t, s))).0.get()
}

/// What one step of a cost adds to the objective.
pub fn cost_unit(problem: &Problem) -> f64 {
    problem.scores.unit() / problem.scores.mean_weight
}

pub fn move_value(problem: &Problem, t: usize, source: usize, target: usize) -> f64 {
    let value = |s| if s == DUMMY { 0.0 } else { cost(problem, t, s) * cost_unit(problem) };
    value(target) - value(source)
}

/// The element that is nearest to each centre.
pub fn nearest_elements(problem: &Problem, control: &Control) -> Result<Vec<usize>> {
    control.map((0..problem.k()).collect(), |s| {
        Ok(argmin((0..problem.n()).map(|t| (problem.to_centre(t, s), t))).expect("not empty").1)
    })
}

#[derive(Clone)]
pub struct FixedCentres<'p> {
    problem: &'p Problem,
    /// By cluster, then element.
    costs: Arc<Vec<Vec<f64>>>,
    unit: f64,
    partition: Partition,
    sums: Vec<f64>,
}

impl<'p> Priced<'p> for FixedCentres<'p> {
    fn new(problem: &'p Problem, labels: &[usize], control: &Control) -> Result<Self> {
        let column = |s| Ok((0..problem.n()).map(|t| cost(problem, t, s)).collect::<Vec<_>>());
        let costs = Arc::new(control.map((0..problem.k()).collect(), column)?);
        let partition = Partition::new(labels, problem.k());
        let sum =
            |(members, costs): (Vec<usize>, &Vec<f64>)| total(members.iter().map(|&t| costs[t]));
        let sums = partition.clusters().into_iter().zip(&*costs).map(sum).collect();
        Ok(Self { problem, costs, unit: cost_unit(problem), partition, sums })
    }

    fn problem(&self) -> &'p Problem {
        self.problem
    }

    fn partition(&self) -> &Partition {
        &self.partition
    }

    fn value(&self, s: usize) -> f64 {
        self.sums[s] * self.unit
    }

    fn del_a(&self, t: usize, s: usize) -> f64 {
        self.costs[s][t] * self.unit
    }

    fn del_d(&self, t: usize) -> f64 {
        -self.del_a(t, self.partition.labels[t])
    }

    fn reprice(&self, prices: &mut [ClusterPrices], _: Option<&Control>) {
        for ClusterPrices { s, members, del_a, del_d } in prices {
            del_a.iter_mut().zip(&self.costs[*s]).for_each(|(out, cost)| *out = cost * self.unit);
            del_d.clear();
            del_d.extend(members.iter().map(|&t| -del_a[t]));
        }
    }

    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let cost = |t: Option<usize>| t.map_or(0.0, |t| self.costs[s][t]);
        (self.sums[s] + cost(joining) - cost(leaving)) * self.unit
    }

    fn transfer(&mut self, t: usize, target: usize, _: Option<&Control>) {
        let source = self.partition.transfer(t, target);
        for (s, sign) in [(source, -1.0), (target, 1.0)] {
            if s != DUMMY {
                self.sums[s] += sign * self.costs[s][t];
            }
        }
    }
}

impl<'p> BlockPriced<'p> for FixedCentres<'p> {
    type Summary = Vec<usize>;

    fn summary(&self, elements: &[usize], _: &Control) -> Result<Self::Summary> {
        Ok(elements.to_vec())
    }

    fn value_with(&self, s: usize, joining: &Self::Summary, leaving: &Self::Summary) -> f64 {
        let cost = |elements: &[usize]| total(elements.iter().map(|&t| self.costs[s][t]));
        (self.sums[s] + cost(joining) - cost(leaving)) * self.unit
    }
}
