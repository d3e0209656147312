//! A pass: cover the clusters with regions, search each, and keep what they find.

use super::cover::{Area, Pass, cover, gather, sites_of};
use super::region::{Found, Region, pack, unpack};
use crate::beyond::bounded::start::subproblem;
use crate::beyond::record::Record;
use crate::control::Control;
use crate::error::{Result, require};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::{Move, MoveKind};
use crate::rng::Rng;

/// Has packed regions searched elsewhere, and returns their packed outcomes in the same order.
pub type Spread<'a> = &'a (dyn Fn(Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> + Sync);

/// A partition of one level, and the way to it.
pub struct Level<'a> {
    pub problem: &'a Problem,
    pub now: Record,
    sites: Vec<usize>,
    spread: Option<Spread<'a>>,
    swap_clusters: bool,
    pub initial_labels: Vec<usize>,
    pub steps: u64,
    pub trace: Option<Vec<Move>>,
}

impl<'a> Level<'a> {
    pub fn new(
        problem: &'a Problem,
        labels: Vec<usize>,
        (swap_clusters, trace): (bool, bool),
        spread: Option<Spread<'a>>,
        control: &Control,
    ) -> Result<Self> {
        let (initial_labels, trace) = (labels.clone(), trace.then(Vec::new));
        let (now, sites) = (Record::unsearched(labels, problem.k()), sites_of(problem, control)?);
        Ok(Self { problem, now, sites, spread, swap_clusters, initial_labels, steps: 0, trace })
    }

    /// A region's kicks grow with the root of its clusters' mean value: gains lie where it is high.
    fn kicks(&self, pass: Pass, rate: f64, clusters: &[usize], whole: f64, rng: &mut Rng) -> u64 {
        let (m, chance) = (clusters.len(), rng.below(1024) as f64 / 1024.0);
        match pass {
            Pass::Repair(number) => ((1 + number) * m) as u64,
            Pass::Exchange | Pass::Worst
                if whole > 0.0 && (m > 1 || self.problem.blocks.is_some()) =>
            {
                let share = self.now.value_of(clusters) / whole;
                (rate * (share * (m * self.problem.k()) as f64).sqrt() + chance) as u64
            }
            _ => 0,
        }
    }

    /// Search every region of a new cover. False if the pass was cut short, and so changed nothing.
    pub fn run(&mut self, pass: Pass, rate: f64, seed: u64, control: &Control) -> Result<bool> {
        let mut rng = Rng::new(seed);
        let members = self.now.members();
        let areas = cover(self.problem, &self.now, &self.sites, pass, &members, &mut rng);
        let whole = self.now.value();
        let mut plan =
            |area: &Area| (self.kicks(pass, rate, &area.0, whole, &mut rng), rng.next_u64());
        let plans: Vec<_> = areas.iter().map(|area| (area, plan(area))).collect();
        let may_stop = !matches!(pass, Pass::Descent | Pass::Repair(_));
        self.search(plans, &members, may_stop, control)
    }

    /// Search each area with its kicks and seed. False if that was cut short, and changed nothing.
    pub fn search(
        &mut self,
        plans: Vec<(&Area, (u64, u64))>,
        members: &[Vec<usize>],
        may_stop: bool,
        control: &Control,
    ) -> Result<bool> {
        let areas: Vec<&Area> = plans.iter().map(|plan| plan.0).collect();
        let elements =
            |(clusters, left_out): &Area| [&gather(clusters, members), &left_out[..]].concat();
        let region = |(area, (kicks, seed)): (&Area, _)| {
            let (clusters, left_out) = area;
            let sized = clusters.iter().enumerate().map(|(i, &s)| (i, members[s].len()));
            let runs = sized.chain([(DUMMY, left_out.len())]);
            Region {
                problem: subproblem(self.problem, &elements(area), clusters, left_out.len()),
                labels: runs.flat_map(|(i, size)| std::iter::repeat_n(i, size)).collect(),
                seed,
                kicks,
                swap_clusters: self.swap_clusters,
                trace: self.trace.is_some(),
            }
        };
        let outcomes: Vec<Found> = match self.spread {
            Some(spread) if plans.len() > 1 => {
                let packed = spread(control.map(plans, |plan| Ok(pack(&region(plan))))?)?;
                require(packed.len() == areas.len(), "every region needs an outcome")?;
                packed.iter().map(|bytes| unpack(bytes)).collect::<Result<_>>()?
            }
            _ => {
                let (is_alone, is_feasible) = (plans.len() == 1, self.now.infeasibility() == 0.0);
                let search = |inner: &Control| {
                    let each = |plan| inner.check_time().and_then(|()| region(plan).search(inner));
                    control.map(plans, each)
                };
                let found = match may_stop {
                    true => control.unless_stopped(is_alone, is_feasible, search)?,
                    false => Some(search(&control.for_part(is_alone, false))?),
                };
                let Some(outcomes) = found else { return Ok(false) };
                outcomes
            }
        };
        for (area, outcome) in areas.into_iter().zip(outcomes) {
            self.adopt(&area.0, &elements(area), outcome);
        }
        Ok(true)
    }

    pub fn adopt(&mut self, clusters: &[usize], elements: &[usize], (best, deltas): Found) {
        let (step, mut deltas) = (self.steps + 1, deltas.into_iter());
        for (&element, &i) in elements.iter().zip(&best.labels) {
            let (source, target) =
                (self.now.labels[element], clusters.get(i).copied().unwrap_or(DUMMY));
            if source != target {
                self.steps = step;
                if let (Some(trace), Some(delta)) = (&mut self.trace, deltas.next()) {
                    trace.push(Move {
                        element,
                        source,
                        target,
                        delta,
                        step,
                        kind: MoveKind::Region,
                    });
                }
            }
        }
        self.now.adopt(elements, clusters, &best);
    }

    /// Let the trace start here.
    pub fn restart(&mut self) {
        self.initial_labels.clone_from(&self.now.labels);
        self.steps = 0;
        self.trace.iter_mut().for_each(Vec::clear);
    }
}
