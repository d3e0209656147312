//! Sections 2.1.2 and 2.1.3: what a cluster and a partition are worth.

use std::sync::Mutex;

use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::{Sums, TILE};
use crate::kernels::pairs::Source;
use crate::kernels::prices::{Formula, Pricing};
use crate::partition::Partition;
use crate::problem::{Objective, Problem};
use crate::results::Evaluation;
use crate::scores::Scores;

/// A gain smaller than this share of the objective may be rounding (ruling 15).
pub const MARGIN: f64 = 1e-12;

pub fn improves(value: f64, best: f64) -> bool {
    value < best - MARGIN * best
}

/// Add from left to right, as the reference does.
pub fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

impl Problem {
    /// How much a cluster of `size` counts.
    fn weight(&self, size: usize) -> f64 {
        match (self.objective, self.pooling) {
            (Objective::Paper, _) => 1.0,
            (Objective::Pooled, (_, 0)) => 0.0,
            (Objective::Pooled, (k, spare)) => (k * (size - 1)) as f64 / spare as f64,
        }
    }

    /// (2.7) to (2.10) for a cluster of `size`; all zero below two elements (ruling 3).
    pub(crate) fn formula(&self, size: usize) -> Formula {
        if size < 2 {
            return Formula::default();
        }
        let links = (size * (size - 1) / 2) as f64;
        Formula {
            unit_per_link: self.scores.unit() / links,
            square_unit_per_link: self.scores.square_unit() / links,
            weights: self.alpha.map(|alpha| self.weight(size) * alpha),
        }
    }

    /// Could rounding alone set two values of the objective this far apart?
    pub(crate) fn is_close(&self, a: f64, b: f64) -> bool {
        let (largest, [alpha1, alpha2]) = (self.scores.largest, self.alpha);
        (a - b).abs() <= 1e-9 * largest * (alpha1 + alpha2 * largest) + f64::MIN_POSITIVE
    }

    pub(crate) fn pricing(&self, v: f64, q: f64, size: usize) -> Pricing {
        Pricing {
            v,
            q,
            value: self.formula(size).value(v, q),
            same: self.formula(size),
            grown: self.formula(size + 1),
            shrunk: self.formula(size.saturating_sub(1)),
        }
    }
}

/// (2.6), in grid steps, and the same sum over squared scores.
pub(crate) fn v_and_q(scores: &Scores, members: &[usize], control: &Control) -> Result<[i128; 2]> {
    let sums = Mutex::new([0, 0]);
    let add = |part: [i128; 2]| {
        if let Ok(mut sums) = sums.lock() {
            *sums = [sums[0] + part[0], sums[1] + part[1]];
        }
    };
    if matches!(scores.source, Source::Matrix { .. }) || members.len() < TILE / 2 {
        control.for_each(0..members.len(), |i| {
            let (v, q) = scores.sums_against(members[i], &members[..i]);
            add([v, q].map(|sum| scores.times_weight(members[i], sum)));
        })?;
    } else {
        // Each tile of members against all earlier members, and half of it against itself.
        let inner = scores.among(members);
        let all: Vec<usize> = (0..members.len()).collect();
        control.for_each(all.chunks(TILE), |tile| {
            let against = |others: &[usize]| {
                let mut sums = [[0.0; TILE]; 2];
                let [values, squares] = &mut sums;
                inner.accumulate(others, tile[0], Sums { values, squares });
                sums.map(|sums| tile.iter().zip(sums).map(|(&t, x)| inner.times_weight(t, x)).sum())
            };
            add(against(&all[..tile[0]]));
            add(against(tile).map(|twice: i128| twice / 2));
        })?;
    }
    Ok(sums.into_inner().unwrap_or_default())
}

/// V and Q, each rounded once.
pub(crate) fn pair_sums(scores: &Scores, members: &[usize], control: &Control) -> Result<[f64; 2]> {
    Ok(v_and_q(scores, members, control)?.map(|sum| sum as f64))
}

/// (2.10) for any partition, whether or not it keeps the bounds.
pub fn evaluate(problem: &Problem, labels: &[usize], control: &Control) -> Result<Evaluation> {
    evaluate_by(problem, labels, control, |_, members, control| {
        Ok(problem.formula(members.len()).figures(pair_sums(&problem.scores, members, control)?))
    })
}

/// (2.10), with the value, FV and VAR that `figures` gives each cluster for its members.
pub(crate) fn evaluate_by(
    problem: &Problem,
    labels: &[usize],
    control: &Control,
    figures: impl Fn(usize, &[usize], &Control) -> Result<[f64; 3]> + Sync,
) -> Result<Evaluation> {
    problem.check_labels(labels)?;
    let partition = Partition::new(labels, problem.k());
    let (clusters, alone) = (partition.clusters(), control.for_part(false, false));
    let is_large = |members: &[usize]| members.len() > problem.n() / 16;
    let all = control.map(clusters.iter().enumerate().collect(), |(s, members)| {
        figures(s, members, if is_large(members) { control } else { &alone })
    })?;
    let [objective, compactness, similarity] = [0, 1, 2].map(|i| total(all.iter().map(|x| x[i])));
    let Partition { labels, mut sizes } = partition;
    while problem.is_free && sizes.last() == Some(&0) {
        sizes.pop();
    }
    Ok(Evaluation { labels, sizes, objective, compactness, similarity })
}
