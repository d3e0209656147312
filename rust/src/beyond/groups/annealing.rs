//! Groups that are alike: swaps that raise the objective, and annealing, in regions drawn at random.

use std::sync::Arc;

use super::plan::Plan;
use crate::beyond::bounded::start::subproblem;
use crate::beyond::constrained::local_search::LocalSearch;
use crate::beyond::constrained::penalty_search::base_price;
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::{BlockPriced, with_objective};
use crate::beyond::record::Record;
use crate::beyond::regions::cover::gather;
use crate::beyond::tuning::effort::{affordable_swaps, alike_region_width};
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::objective::{MARGIN, improves};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::sort;
use crate::rng::Rng;

/// The unit of the penalty is this much finer than in the search under constraints.
const FINER: f64 = (1 << 20) as f64;
/// A weight that no swap's gain outweighs.
const STRICT: i64 = 1 << 30;
/// The blocks whose best moves set the temperature.
const PROBES: usize = 65;
const MOST_SWEEPS: usize = 32;
/// First temperatures in typical losses. The best depends on the data, so a region that holds all
/// clusters is annealed from each. Other regions take the first.
const HEATS: [f64; 2] = [0.12, 0.2];
/// The share of the temperature that annealing takes away.
const COOLING: f64 = 0.5;

/// What one pass does in each region.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The partners that a block tries in a descent, and the most sweeps of one.
    partners: usize,
    descent: usize,
    /// The sweeps of annealing.
    sweeps: usize,
    /// Whether annealing may break constraints.
    is_soft: bool,
}

/// That of the first descent, or of the pass `turn`. Later passes anneal for longer.
pub fn schedule_of(problem: &Problem, turn: Option<u64>) -> Schedule {
    let (swaps, most) = (affordable_swaps(problem), problem.thresholds.swap_partners);
    let partners = (swaps / 4).clamp(most.div_ceil(16), most);
    let descent = (swaps / partners).clamp(2, MOST_SWEEPS);
    let sweeps = (swaps / most.div_ceil(16)).min(4 * problem.n());
    let turn = turn.map(|turn| turn.min(1 << 20) as usize);
    let sweeps = turn.filter(|_| sweeps >= 16).map_or(0, |turn| sweeps * (1 + turn / 8).min(16));
    Schedule { partners, descent, sweeps, is_soft: turn.is_some_and(|turn| turn % 2 == 1) }
}

/// Each stratum's clusters in regions at random. Infeasible ones meet, with as many feasible ones.
fn cover(plan: &Plan, members: &[Vec<usize>], rng: &mut Rng) -> Vec<Vec<usize>> {
    let mut regions = Vec::new();
    for mut clusters in plan.clusters_by_stratum() {
        let (n, k) = (clusters.iter().map(|&s| members[s].len()).sum(), clusters.len());
        rng.shuffle(&mut clusters);
        let mut seen = [0, 0];
        let mut ranked: Vec<_> = (clusters.into_iter())
            .map(|s| {
                let side = usize::from(plan.now.infeasibilities[s] == 0.0);
                seen[side] += 1;
                (seen[side], side, s)
            })
            .collect();
        ranked.sort_unstable();
        let count = k.div_ceil(alike_region_width(plan.problem, n, k));
        let region =
            |i: usize| ranked[i * k / count..(i + 1) * k / count].iter().map(|x| x.2).collect();
        regions.extend((0..count).map(region));
    }
    regions.retain(|clusters: &Vec<usize>| clusters.iter().any(|&s| !members[s].is_empty()));
    regions
}

/// Search every region of a new cover. False if the pass was cut short, and so changed nothing.
///
/// `places` is each element's place in the line.
pub fn run_pass(
    plan: &mut Plan,
    places: &[usize],
    schedule: Schedule,
    seed: u64,
    control: &Control,
) -> Result<bool> {
    let (mut rng, members, problem) = (Rng::new(seed), plan.now.members(), plan.problem);
    let regions = cover(plan, &members, &mut rng);
    let runs = if regions.len() == 1 && schedule.sweeps > 0 { HEATS.len() } else { 1 };
    let seeded = regions.iter().map(|clusters| (clusters, rng.next_u64())).collect();
    let search = |(clusters, seed): (&Vec<usize>, u64), inner: &Control| {
        inner.check_time()?;
        let labels =
            clusters.iter().enumerate().flat_map(|(i, &s)| members[s].iter().map(move |_| i));
        let mut both: Vec<_> = gather(clusters, &members).into_iter().zip(labels).collect();
        both.sort_by_key(|&(t, _)| places[t]);
        let (elements, labels): (Vec<_>, Vec<_>) = both.into_iter().unzip();
        let mut part = subproblem(problem, &elements, clusters, 0);
        if part.blocks.is_none() {
            let blocks = Blocks::of_sizes(part.n(), &part.bounds.lower, &part.bounds.upper);
            part.blocks = Some(Arc::new(blocks.checked(part.n(), part.k())?));
        }
        part.check_memory()?;
        let part = &for_many_moves(&part, inner)?;
        let outcomes = inner.map((0..runs).collect(), |run| {
            let seed = seed.wrapping_add(run as u64);
            with_objective!(part, |P| improve::<P>(
                part, &labels, schedule, HEATS[run], seed, inner
            ))
        })?;
        let better = |best, next| if is_more_alike(&next, &best) { next } else { best };
        Ok((elements, outcomes.into_iter().reduce(better).expect("at least one run")))
    };
    let search_all = |inner: &Control| control.map(seeded, |region| search(region, inner));
    let is_feasible = plan.now.infeasibility() == 0.0;
    let Some(found) = control.unless_stopped(regions.len() == 1, is_feasible, search_all)? else {
        return Ok(false);
    };
    for (clusters, (elements, outcome)) in regions.iter().zip(found) {
        plan.now.adopt(&elements, clusters, &outcome);
    }
    Ok(true)
}

fn improve<'p, P: BlockPriced<'p>>(
    problem: &'p Problem,
    labels: &[usize],
    schedule: Schedule,
    heat: f64,
    seed: u64,
    control: &Control,
) -> Result<Record> {
    let solution = P::new(problem, labels, control)?;
    let (base, margin) =
        (base_price(&solution) / FINER, MARGIN * solution.obj_val() / problem.k() as f64);
    let local = LocalSearch::new(solution, base, control)?;
    let best = record(&local);
    let mut search = Swaps {
        local,
        schedule,
        margin,
        best,
        rng: Rng::new(seed),
        control,
        estimates: Vec::new(),
    };
    if problem.k() > 1 {
        search.descend()?;
        if schedule.sweeps > 0 {
            search.anneal(heat, base)?;
            search.descend()?;
        }
    }
    Ok(search.best)
}

fn record<'p>(local: &LocalSearch<'p, impl BlockPriced<'p>>) -> Record {
    Record {
        labels: local.solution.partition().labels.clone(),
        values: local.solution.values(),
        infeasibilities: local.penalty.infeasibilities(),
    }
}

/// Is `new` nearer to feasible than `old`, or as near and of higher value?
fn is_more_alike(new: &Record, old: &Record) -> bool {
    let (new, old) = (new.totals(), old.totals());
    new.0 < old.0 || new.0 == old.0 && improves(old.1, new.1)
}

/// What it gains, the cluster that a block goes to, and the block that comes back, if any.
type Exchange = (f64, usize, Option<usize>);

struct Swaps<'p, 'c, P: BlockPriced<'p>> {
    local: LocalSearch<'p, P>,
    schedule: Schedule,
    /// A smaller gain may be rounding.
    margin: f64,
    best: Record,
    rng: Rng,
    control: &'c Control,
    /// Scratch space.
    estimates: Vec<f64>,
}

impl<'p, P: BlockPriced<'p>> Swaps<'p, '_, P> {
    /// By how much the penalty falls as `u` goes from `a` to `b`, and `v` comes back.
    #[inline]
    fn relief(&self, u: usize, (a, b): (usize, usize), v: Option<usize>) -> f64 {
        let penalty = &self.local.penalty;
        let mut before = penalty.cost(a) + penalty.cost(b);
        let mut after = penalty.cost_after(a, v, Some(u)) + penalty.cost_after(b, Some(u), v);
        for (mover, other, source, target) in [(Some(u), v, a, b), (v, Some(u), b, a)] {
            if let Some(mover) = mover.filter(|_| !penalty.constraints.is_empty()) {
                before += penalty.block_cost(mover, source, None);
                after += penalty.block_cost(mover, target, other);
            }
        }
        before - after
    }

    /// The move of `u` that gains most, and more than `floor`: a swap with one of `count` blocks
    /// from `first` on, or a transfer to one of a sixteenth as many clusters.
    fn best_move(
        &mut self,
        u: usize,
        (first, count): (usize, usize),
        floor: f64,
    ) -> Option<Exchange> {
        let mut estimates = std::mem::take(&mut self.estimates);
        let local = &self.local;
        let (blocks, labels, solution) = (local.blocks, &local.penalty.labels, &local.solution);
        let (a, m, mut best) = (labels[u], labels.len(), (floor, DUMMY, None));
        let consider = |best: &mut Exchange, b: usize, v: Option<usize>, most: f64| {
            let relief = self.relief(u, (a, b), v);
            if most + relief <= best.0 {
                return;
            }
            let after = local.value_after(a, v, Some(u)) + local.value_after(b, Some(u), v);
            let gain = (after - (local.value(a) + local.value(b))) + relief;
            // A swap of equal rows is no move.
            if gain > best.0 && gain != 0.0 {
                *best = (gain, b, v);
            }
        };
        let (sizes, bounds, rows) =
            (&solution.partition().sizes, &solution.problem().bounds, blocks.rows[u].len());
        if sizes[a] >= bounds.lower[a] + rows {
            let clusters = (first..first + sizes.len()).map(|i| i % sizes.len());
            let has_room = |&b: &usize| b != a && sizes[b] + rows <= bounds.upper[b];
            for b in clusters.filter(has_room).take(count.div_ceil(16)) {
                consider(&mut best, b, None, f64::INFINITY);
            }
        }
        // Where nothing is broken, no move lowers the penalty.
        let is_sound = local.penalty.constraints.iter().all(|rule| rule.total(labels) == 0);
        let (own, end) = (local.penalty.cost(a), first + count.min(m));
        for range in [first..end.min(m), 0..end.saturating_sub(m)] {
            let is_estimated = m == blocks.block_of.len() && !range.is_empty();
            if !(is_estimated && solution.most_swap_gains(u, range.clone(), &mut estimates)) {
                estimates.clear();
                estimates.resize(range.len(), f64::INFINITY);
            }
            for ((v, &most), &b) in range.clone().zip(&estimates).zip(&labels[range]) {
                let is_ruled_out = is_sound && most + (own + local.penalty.cost(b)) <= best.0;
                if !is_ruled_out && b != a && blocks.pinned[v] == DUMMY {
                    consider(&mut best, b, Some(v), most);
                }
            }
        }
        self.estimates = estimates;
        (best.1 != DUMMY).then_some(best)
    }

    /// Make each block's best move, if it loses less than a random multiple of `temperature`.
    fn sweep(&mut self, partners: usize, is_near: bool, temperature: f64) -> Result<bool> {
        let (m, mut has_moved) = (self.local.penalty.labels.len(), false);
        for u in (0..m).filter(|&u| self.local.blocks.pinned[u] == DUMMY) {
            self.control.check()?;
            let first = if is_near { (u + 1) % m } else { self.rng.below(m) };
            let floor = if temperature > 0.0 {
                -temperature * exponential(&mut self.rng)
            } else {
                self.margin
            };
            if let Some((_, b, v)) = self.best_move(u, (first, partners), floor) {
                let a = self.local.penalty.labels[u];
                self.local.transfer(u, b);
                v.into_iter().for_each(|v| self.local.transfer(v, a));
                has_moved = true;
            }
        }
        Ok(has_moved)
    }

    fn is_infeasible(&self) -> bool {
        self.local.penalty.total() > 0.0
    }

    /// Sweep until nothing gains, and for longer to meet the constraints. Keep the result if best.
    fn descend(&mut self) -> Result<()> {
        let Schedule { partners, descent, .. } = self.schedule;
        let tries = self.local.solution.problem().thresholds.tries;
        self.local.penalty.reset(STRICT);
        for number in 0..descent + tries {
            let is_infeasible = self.is_infeasible();
            if self.control.should_stop() || number >= descent && !is_infeasible {
                break;
            }
            let has_moved = self.sweep(partners, number % 2 == 0 && !is_infeasible, 0.0)?;
            if !has_moved && !is_infeasible {
                break;
            }
            self.local.penalty.tighten();
        }
        let now = record(&self.local);
        if is_more_alike(&now, &self.best) {
            self.best = now;
        }
        Ok(())
    }

    /// The median of what some blocks lose by their best moves.
    fn typical_loss(&mut self) -> f64 {
        let (m, mut losses) = (self.local.penalty.labels.len(), Vec::new());
        for _ in 0..PROBES {
            let u = self.rng.below(m);
            if self.local.blocks.pinned[u] == DUMMY {
                let found =
                    self.best_move(u, ((u + 1) % m, self.schedule.partners), f64::NEG_INFINITY);
                losses.extend(found.map(|(gain, ..)| (gain.abs(), u)));
            }
        }
        sort(&mut losses);
        losses.get(losses.len() / 2).map_or(0.0, |&(loss, _)| loss)
    }

    fn anneal(&mut self, heat: f64, base: f64) -> Result<()> {
        let Schedule { sweeps, is_soft, .. } = self.schedule;
        let (first, problem) = (heat * self.typical_loss(), self.local.solution.problem());
        let partners = problem.thresholds.swap_partners.div_ceil(16).min(problem.n().div_ceil(2));
        if is_soft {
            self.local.penalty.reset((first / base).min(STRICT as f64) as i64 + 1);
        }
        for number in (0..sweeps).take_while(|_| !self.control.should_stop()) {
            let temperature = first * (1.0 - COOLING * (number as f64 / sweeps as f64));
            self.sweep(partners, false, temperature)?;
            self.local.penalty.tighten();
        }
        Ok(())
    }
}

/// Nearly an exponential variate with a median of 1, from no logarithm.
fn exponential(rng: &mut Rng) -> f64 {
    let bits = rng.next_u64();
    f64::from((bits | 1 << 32).trailing_zeros()) + (bits >> 54) as f64 / 1024.0
}
