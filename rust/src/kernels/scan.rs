//! The loop over the candidate list in section 2.4.4, for all moves at once.

use pulp::Simd;

use super::pairs::{GROUP, Group, load_group};
use super::simd::{Lanes, VectorPath, vectorized};

/// One cluster as the target of moves.
pub struct Target<'a> {
    pub add_val: &'a [f64],
    pub per_member: f64,
    /// Infinity for the cluster's own members.
    pub del_a: &'a [f64],
    /// The last step at which each element may not join.
    pub tabu_end: &'a [f64],
    pub has_room: bool,
}

pub struct Scan<'a> {
    pub targets: &'a [Target<'a>],
    /// Infinity for an element that may not leave.
    pub del_d: &'a [f64],
    /// The last step at which each element may not be dropped.
    pub stay_until: &'a [f64],
    pub step: f64,
    pub elite: bool,
    /// A tabu move aspires if its value plus `current` is below `record`.
    pub current: f64,
    pub record: f64,
}

/// The admissible move of lowest value, as (element, cluster); the lowest pair among ties.
pub fn best_admissible_move(path: VectorPath, scan: &Scan) -> Option<(usize, usize)> {
    vectorized!(path, |simd| scan.run(simd))
}

impl Scan<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S) -> Option<(usize, usize)> {
        // Per lane: the lowest value, and the first element of the vector that held it.
        let mut lowest = Lanes::splat(simd, f64::INFINITY);
        let mut found_at = Lanes::splat(simd, 0.0);
        for first in (0..self.del_d.len()).step_by(GROUP * S::F64_LANES) {
            let values = self.lowest_values(simd, first, self.targets);
            for (i, value) in values.into_iter().enumerate() {
                let better = value.below(lowest);
                lowest = better.select(value, lowest);
                let at = Lanes::splat(simd, (first + i * S::F64_LANES) as f64);
                found_at = better.select(at, found_at);
            }
        }
        let mut best = (f64::INFINITY, 0);
        for (lane, (&value, &at)) in lowest.as_slice().iter().zip(found_at.as_slice()).enumerate() {
            if (value, at as usize + lane) < best {
                best = (value, at as usize + lane);
            }
        }
        let (value, t) = best;
        if value == f64::INFINITY {
            return None;
        }
        let reaches = |s: usize| {
            let values = self.lowest_values(pulp::Scalar, t - t % GROUP, &self.targets[s..=s]);
            values[t % GROUP].get() == value
        };
        // Pricing is cheap and admission is not, so ask about the price first.
        let is_best = |&s: &usize| self.targets[s].del_a[t] + self.del_d[t] == value && reaches(s);
        (0..self.targets.len()).find(is_best).map(|s| (t, s))
    }

    /// The right side of (2.27).
    #[inline(always)]
    fn elite_limits<S: Simd>(&self, simd: S, first: usize) -> Group<S> {
        if !self.elite {
            return [Lanes::splat(simd, f64::INFINITY); GROUP];
        }
        let mut limits = [Lanes::splat(simd, 0.0); GROUP];
        for target in self.targets {
            for (limit, add_val) in
                limits.iter_mut().zip(load_group(simd, &target.add_val[first..]))
            {
                *limit = *limit + add_val * target.per_member;
            }
        }
        for limit in &mut limits {
            *limit = *limit * (1.0 / self.targets.len() as f64);
        }
        limits
    }

    /// For each element of a group, the value of its best admissible move into `targets`.
    #[inline(always)]
    fn lowest_values<S: Simd>(&self, simd: S, first: usize, targets: &[Target]) -> Group<S> {
        let never = Lanes::splat(simd, f64::INFINITY);
        let step = Lanes::splat(simd, self.step);
        let limits = self.elite_limits(simd, first);
        // The least DelA among the candidates, and among those that the element may join.
        let (mut any, mut free) = ([never; GROUP], [never; GROUP]);
        for target in targets {
            if !target.has_room {
                continue;
            }
            let add_val = load_group(simd, &target.add_val[first..]);
            let del_a = load_group(simd, &target.del_a[first..]);
            let tabu_end = load_group(simd, &target.tabu_end[first..]);
            for i in 0..GROUP {
                let is_elite = (add_val[i] * target.per_member).below(limits[i]);
                let candidate = is_elite.select(del_a[i], never);
                any[i] = any[i].min(candidate);
                free[i] = free[i].min(tabu_end[i].below(step).select(candidate, never));
            }
        }
        // Rounding is monotone, so if any tabu move of an element aspires, its best move does.
        let del_d = load_group(simd, &self.del_d[first..]);
        let stay_until = load_group(simd, &self.stay_until[first..]);
        for i in 0..GROUP {
            let value = any[i] + del_d[i];
            let aspires = (value + self.current).below(Lanes::splat(simd, self.record));
            let plain = stay_until[i].below(step).select(free[i] + del_d[i], never);
            any[i] = aspires.select(value, plain);
        }
        any
    }
}
