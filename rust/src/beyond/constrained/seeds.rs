//! Elements to grow clusters of a limited diameter around.

use crate::constraints::{Blocks, Resource, float};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Norm, Source};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::argmin;

/// The blocks that are nearest to each seed.
struct Cells<'p> {
    problem: &'p Problem,
    blocks: &'p Blocks,
    kept: &'p [usize],
    /// Laid out as `kept` is: the measure to its seed, and that one's cluster.
    nearest: Vec<(f64, usize)>,
    /// By cluster: its seed, its load of each resource, and its farthest block with the measure.
    seeds: Vec<usize>,
    loads: Vec<Vec<i128>>,
    farthest: Vec<Option<(f64, usize)>>,
}

impl Cells<'_> {
    fn plant(&mut self, s: usize, seed: usize) {
        self.seeds[s] = self.blocks.rows[seed][0];
        let measures = self.problem.scores.measures(self.seeds[s]);
        self.farthest.fill(None);
        for (nearest, &u) in self.nearest.iter_mut().zip(self.kept) {
            let offered = (measures[self.blocks.rows[u][0]], s);
            if offered < *nearest {
                for (r, resource) in self.blocks.resources.iter().enumerate() {
                    self.loads[s][r] += resource.amounts[u];
                    if nearest.1 != DUMMY {
                        self.loads[nearest.1][r] -= resource.amounts[u];
                    }
                }
                *nearest = offered;
            }
            if self.farthest[nearest.1].is_none_or(|(measure, _)| nearest.0 > measure) {
                self.farthest[nearest.1] = Some((nearest.0, u));
            }
        }
    }

    /// How wide or how full the cell of `s` is for its limits; 0 if it cannot be split.
    fn usage(&self, s: usize) -> f64 {
        let Some((radius, _)) = self.farthest[s].filter(|&(radius, _)| radius > 0.0) else {
            return 0.0;
        };
        // Half of the diameter is a quarter of its square.
        let is_squared = matches!(self.problem.scores.source, Source::Points(_, Norm::SquaredL2));
        let width = radius * if is_squared { 4.0 } else { 2.0 };
        let share =
            |(&load, resource): (&i128, &Resource)| float(load) / float(resource.upper[s].max(1));
        let shares = self.loads[s].iter().zip(&self.blocks.resources).map(share);
        shares.fold(width / self.problem.diameter_limit(), f64::max)
    }
}

/// An element for each cluster: one that is pinned to it, or else one that splits a cell.
pub fn spread_seeds(
    problem: &Problem,
    blocks: &Blocks,
    kept: &[usize],
    control: &Control,
) -> Result<Vec<usize>> {
    let k = problem.k();
    let mut cells = Cells {
        problem,
        blocks,
        kept,
        nearest: vec![(f64::INFINITY, DUMMY); kept.len()],
        seeds: vec![DUMMY; k],
        loads: vec![vec![0; blocks.resources.len()]; k],
        farthest: vec![None; k],
    };
    for &u in kept {
        if cells.seeds.get(blocks.pinned[u]) == Some(&DUMMY) {
            control.check()?;
            cells.plant(blocks.pinned[u], u);
        }
    }
    for s in 0..k {
        if cells.seeds[s] == DUMMY {
            control.check()?;
            let planted = (0..k).filter(|&cell| cells.seeds[cell] != DUMMY);
            let worst = argmin(planted.map(|cell| (-cells.usage(cell), cell)));
            cells.plant(
                s,
                worst.and_then(|(_, cell)| cells.farthest[cell]).map_or(kept[0], |x| x.1),
            );
        }
    }
    Ok(cells.seeds)
}
