//! Large clusters under quotas or several demands, by the method of multipliers.

use crate::beyond::bounded::kick::{nearby, promising};
use crate::beyond::bounded::start::subproblem;
use crate::beyond::objectives::centroids::centroid_points;
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::with_objective;
use crate::constraints::{Blocks, float};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::Column;
use crate::moves::{ClusterPrices, Priced};
use crate::objective::{improves, total};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::quotas::Quotas;
use crate::ranking::{argmin, least};
use crate::rng::Rng;

const MOST_CLASSES: usize = 64;
const MOST_CLUSTERS: usize = 64;
/// Without quotas there may be more, while rows times clusters stay within this.
const MOST_PRICES: usize = 1 << 24;
/// Each sample holds one in this many blocks of the next.
const THINNING: usize = 4;
/// The kicks are made in this many independent runs, since one can stay in a poor local optimum.
const RUNS: usize = 2;
/// A descent ends once a sweep gains less than this share of the value.
const PRECISION: f64 = 4e-4;
/// The price of being off by all of a cluster's rows, in mean values of a row.
const STIFFNESS: f64 = 8.0;
/// Without quotas, a bound on demand is tightened by up to this many mean blocks, for the repair.
const MARGIN: f64 = 0.25;

/// How fast prices move.
struct Schedule {
    most_sweeps: usize,
    /// A cluster's stiffness rises by this many times its highest multiplier.
    growth: f64,
    /// Multipliers, which may grow for ever, add at most this many times the first stiffness.
    most_growth: f64,
    /// The last sweeps each double the stiffness, so that little is left to repair.
    closing_sweeps: usize,
}

const FOR_QUOTAS: Schedule =
    Schedule { most_sweeps: 60, growth: 8.0, most_growth: 64.0, closing_sweeps: 6 };
/// Demands that go together need high prices to be told apart, but stiff ones stop heavy rows.
const FOR_DEMANDS: Schedule =
    Schedule { most_sweeps: 160, growth: 3.0, most_growth: 1024.0, closing_sweeps: 14 };

/// Bounds on one of a cluster's sums, less `slope` times its size.
#[derive(Clone, Copy)]
struct Limit {
    sum: usize,
    slope: f64,
    lower: f64,
    upper: f64,
}

impl Limit {
    /// Negative below the lower bound.
    #[inline]
    fn excess(&self, x: f64) -> f64 {
        x - x.max(self.lower).min(self.upper)
    }
}

/// What all partitions of one sample share.
struct Relaxation<'p> {
    blocks: &'p Blocks,
    /// By block: the sums that it adds to, with the amounts. Resources come first, then classes.
    amounts: Vec<Vec<(usize, f64)>>,
    n_sums: usize,
    /// By cluster.
    limits: Vec<Vec<Limit>>,
    schedule: Schedule,
    control: &'p Control,
}

#[derive(Clone)]
struct State<P> {
    solution: P,
    /// The price of being off by all of a cluster's rows, if it has no multipliers.
    scale: f64,
    /// By cluster: how much a price rises with each row beyond a limit.
    stiffness: Vec<f64>,
    /// These three are by cluster, and then by sum, by sum and by limit.
    sums: Vec<Vec<f64>>,
    prices: Vec<Vec<f64>>,
    multipliers: Vec<Vec<f64>>,
}

/// `share` is the sample's part of all rows, and `rates` scale the resources.
fn limits_of(blocks: &Blocks, rates: &[f64], share: f64, s: usize) -> Vec<Limit> {
    let ratio = |(above, below): (i64, i64)| above as f64 / below as f64;
    let mut limits = Vec::new();
    for (sum, (resource, rate)) in blocks.resources.iter().zip(rates).enumerate() {
        let [lower, upper] =
            [resource.lower[s], resource.upper[s]].map(|bound| float(bound) * rate * share);
        let has_margin = sum > 0 && blocks.quotas.is_none();
        let margin = if has_margin { ((upper - lower) / 16.0).min(MARGIN) } else { 0.0 };
        let lower = if lower > 0.0 { lower + margin } else { lower };
        limits.push(Limit { sum, slope: 0.0, lower, upper: upper - margin });
    }
    let lower = if blocks.quotas.is_some() { 0.0 } else { MARGIN };
    let of_share = |sum| Limit { sum, slope: 0.0, lower, upper: f64::INFINITY };
    limits.extend((blocks.resources.len()..rates.len()).map(of_share));
    let Some(quotas) = &blocks.quotas else { return limits };
    for (c, rule) in quotas.rule_of.iter().map(|&r| &quotas.rules[r]).enumerate() {
        let (sum, mut low, mut high) =
            (rates.len() + c, ratio(rule.share_min), ratio(rule.share_max));
        if let Some(proportion) = rule.proportion.map(ratio) {
            low = low.max(proportion * (1.0 - ratio(rule.tolerance)));
            high = high.min(proportion * (1.0 + ratio(rule.tolerance)));
        }
        let [lower, upper] = [rule.count_min, rule.count_max].map(|count| count as f64 * share);
        limits.push(Limit { sum, slope: 0.0, lower, upper });
        limits.push(Limit { sum, slope: low, lower: 0.0, upper: f64::INFINITY });
        limits.push(Limit { sum, slope: high, lower: f64::NEG_INFINITY, upper: 0.0 });
    }
    limits
}

impl<'p> Relaxation<'p> {
    fn new(problem: &'p Problem, rates: &[f64], share: f64, control: &'p Control) -> Self {
        let blocks = &**problem.blocks.as_ref().expect("a constrained problem");
        let quotas = blocks.quotas.as_ref();
        let amounts = |u: usize| {
            let loads =
                blocks.sums().zip(rates).map(|(resource, rate)| float(resource.amounts[u]) * rate);
            let counts = quotas
                .map_or(&[][..], |quotas| quotas.of_block(u))
                .iter()
                .map(|&(c, x)| (rates.len() + c, x as f64));
            loads.enumerate().chain(counts).collect()
        };
        Self {
            blocks,
            amounts: (0..blocks.rows.len()).map(amounts).collect(),
            n_sums: rates.len() + quotas.map_or(0, Quotas::n_classes),
            limits: (0..problem.k()).map(|s| limits_of(blocks, rates, share, s)).collect(),
            schedule: if quotas.is_some() { FOR_QUOTAS } else { FOR_DEMANDS },
            control,
        }
    }

    /// The multiplier of each limit of `s`, were it updated now.
    fn updated<'s, P>(&'s self, now: &'s State<P>, s: usize) -> impl Iterator<Item = f64> {
        self.limits[s].iter().zip(&now.multipliers[s]).map(move |(limit, multiplier)| {
            let x = now.sums[s][limit.sum] - limit.slope * now.sums[s][0];
            now.stiffness[s] * limit.excess(x + multiplier / now.stiffness[s])
        })
    }

    /// What one more unit of each sum of `s` costs.
    fn reprice<P>(&self, now: &mut State<P>, s: usize) {
        let mut prices = std::mem::take(&mut now.prices[s]);
        prices.fill(0.0);
        for (limit, multiplier) in self.limits[s].iter().zip(self.updated(now, s)) {
            prices[limit.sum] += multiplier;
            prices[0] -= limit.slope * multiplier;
        }
        now.prices[s] = prices;
    }

    /// A small cluster, or one whose prices are high, needs them to move faster.
    fn stiffen<P>(&self, now: &mut State<P>, s: usize) {
        let highest = now.multipliers[s].iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let price =
            now.scale + (self.schedule.growth * highest).min(self.schedule.most_growth * now.scale);
        now.stiffness[s] = price / now.sums[s][0].max(1.0);
        self.reprice(now, s);
    }

    /// The augmented Lagrangian.
    fn value(&self, now: &State<impl Priced<'p>>) -> f64 {
        let terms = |s: usize| {
            self.updated(now, s)
                .zip(&now.multipliers[s])
                .map(move |(a, b)| (a * a - b * b) / (2.0 * now.stiffness[s]))
        };
        now.solution.obj_val() + total((0..self.limits.len()).flat_map(terms))
    }

    fn transfer(&self, now: &mut State<impl Priced<'p>>, u: usize, target: usize) {
        let source = now.solution.partition().labels[self.blocks.rows[u][0]];
        self.blocks.rows[u].iter().for_each(|&t| now.solution.transfer(t, target, None));
        for (s, sign) in [(source, -1.0), (target, 1.0)] {
            if s != DUMMY {
                self.amounts[u].iter().for_each(|&(sum, x)| now.sums[s][sum] += sign * x);
                self.reprice(now, s);
            }
        }
    }

    #[inline(always)]
    fn price<P>(&self, now: &State<P>, u: usize, s: usize) -> f64 {
        let (prices, mut price) = (&now.prices[s], 0.0);
        for &(sum, x) in &self.amounts[u] {
            price += prices[sum] * x;
        }
        price
    }

    /// A move raises the prices. A gain below this would be lost, and the block return.
    ///
    /// Under quotas, every sum is taken to be at a limit. Demands vary too much for that.
    fn least_gain<P>(&self, now: &State<P>, u: usize, source: usize, target: usize) -> f64 {
        if self.blocks.quotas.is_some() {
            let stiffness = (now.stiffness[source] + now.stiffness[target]) / 2.0;
            return stiffness * total(self.amounts[u].iter().map(|&(_, x)| x * x));
        }
        let rise = |s: usize, sign: f64| {
            let term = |(limit, multiplier): (&Limit, &f64)| {
                let shifted = now.sums[s][limit.sum] + multiplier / now.stiffness[s];
                let step = sign * self.amounts[u][limit.sum].1;
                let (before, after) = (limit.excess(shifted), limit.excess(shifted + step));
                (after * after - before * before) / 2.0 - before * step
            };
            now.stiffness[s] * total(self.limits[s].iter().zip(&now.multipliers[s]).map(term))
        };
        rise(source, -1.0) + rise(target, 1.0)
    }

    /// What it costs for block `u` to join `s`.
    fn cost(&self, now: &State<impl Priced<'p>>, u: usize, s: usize) -> f64 {
        total(self.blocks.rows[u].iter().map(|&t| now.solution.del_a(t, s))) + self.price(now, u, s)
    }

    /// The cluster other than `source` that takes block `u` most cheaply.
    #[inline]
    fn cheapest(&self, now: &State<impl Priced<'p>>, u: usize, source: usize) -> usize {
        let others = (0..self.limits.len()).filter(|&s| s != source);
        argmin(others.map(|s| (self.cost(now, u, s), s))).expect("two clusters").1
    }

    /// The cluster of `u`, unless the block is pinned or all that the cluster has.
    fn free_source(&self, now: &State<impl Priced<'p>>, u: usize) -> Option<usize> {
        let (partition, rows) = (now.solution.partition(), &self.blocks.rows[u]);
        let source = partition.labels[rows[0]];
        (self.blocks.pinned[u] == DUMMY && partition.sizes[source] > rows.len()).then_some(source)
    }

    /// Move each block that gains at the prices, and update the multipliers.
    ///
    /// Returns the gain, plus the price of how far the limits are missed.
    fn sweep(&self, now: &mut State<impl Priced<'p>>) -> Result<f64> {
        self.control.check()?;
        let (k, n, mut gains) = (self.limits.len(), self.blocks.block_of.len(), 0.0);
        let (mut joins, mut unused) = (vec![Column::zeros(n); k], vec![Vec::new(); k]);
        let (stale, members) = (vec![true; k], vec![Vec::new(); k]);
        now.solution
            .reprice(&mut ClusterPrices::of_stale(&stale, &members, &mut joins, &mut unused), None);
        let joins: Vec<&[f64]> = joins.iter().map(|column| &**column).collect();
        for (u, rows) in self.blocks.rows.iter().enumerate() {
            let Some(source) = self.free_source(now, u) else { continue };
            let saving =
                self.price(now, u, source) - total(rows.iter().map(|&t| now.solution.del_d(t)));
            let (mut estimate, mut target) = (f64::INFINITY, source);
            for s in (0..k).filter(|&s| s != source) {
                let mut cost = self.price(now, u, s);
                for &t in rows {
                    cost += joins[s][t];
                }
                if cost < estimate {
                    (estimate, target) = (cost, s);
                }
            }
            if estimate >= saving {
                continue;
            }
            let gain = saving - self.cost(now, u, target);
            if gain > self.least_gain(now, u, source, target) {
                self.transfer(now, u, target);
                gains += gain;
            }
        }
        for s in 0..self.limits.len() {
            let updated: Vec<f64> = self.updated(now, s).collect();
            let changes = updated.iter().zip(&now.multipliers[s]).map(|(a, b)| (a * (a - b)).abs());
            gains += total(changes) / now.stiffness[s];
            now.multipliers[s] = updated;
            self.stiffen(now, s);
        }
        Ok(gains)
    }

    /// Sweep until the gain is below the share `precision` of the value.
    fn descend(&self, now: &mut State<impl Priced<'p>>, precision: f64) -> Result<()> {
        for _ in 0..self.schedule.most_sweeps {
            if self.sweep(now)? <= precision * now.solution.obj_val() {
                break;
            }
        }
        Ok(())
    }

    /// Dissolve a cluster, and regrow it around an element.
    fn kick(&self, now: &mut State<impl Priced<'p>>, rng: &mut Rng) {
        let (seed, cluster) = if rng.below(2) == 0 {
            nearby(&now.solution, rng)
        } else {
            promising(&now.solution, rng)
        };
        let (scores, all) = (now.solution.problem().scores.row(seed), &self.blocks.rows);
        let distances: Vec<f64> = all.iter().map(|rows| scores[rows[0]]).collect();
        let mut is_core = vec![false; all.len()];
        for u in least(&distances, 1 + rng.below(all.len().div_ceil(self.limits.len()))) {
            is_core[u] = true;
            if self.free_source(now, u).is_some_and(|source| source != cluster) {
                self.transfer(now, u, cluster);
            }
        }
        for u in (0..all.len()).filter(|&u| !is_core[u]) {
            if self.free_source(now, u) == Some(cluster) {
                self.transfer(now, u, self.cheapest(now, u, cluster));
            }
        }
        now.multipliers[cluster].fill(0.0);
        self.stiffen(now, cluster);
    }

    fn better<P: Priced<'p>>(&self, best: State<P>, trial: State<P>) -> State<P> {
        if improves(self.value(&trial), self.value(&best)) { trial } else { best }
    }

    /// One run of iterated local search.
    fn kicked<P: Priced<'p>>(
        &self,
        mut best: State<P>,
        kicks: usize,
        seed: u64,
    ) -> Result<State<P>> {
        let mut rng = Rng::new(seed);
        for _ in 0..kicks {
            let mut trial = best.clone();
            self.kick(&mut trial, &mut rng);
            self.descend(&mut trial, PRECISION)?;
            best = self.better(best, trial);
        }
        Ok(best)
    }

    /// The best partition from `labels`, with its multipliers. Blocks without a label get one.
    fn search<P: Priced<'p>>(
        &self,
        problem: &'p Problem,
        (labels, multipliers): (&[usize], Vec<Vec<f64>>),
        (kicks, is_last): (usize, bool),
        rng: &mut Rng,
    ) -> Result<(Vec<usize>, Vec<Vec<f64>>)> {
        let (k, solution) = (problem.k(), P::new(problem, labels, self.control)?);
        let known = labels.iter().filter(|&&s| s != DUMMY).count() as f64;
        let scale = STIFFNESS * (solution.obj_val() / known);
        let zeros = vec![vec![0.0; self.n_sums]; k];
        let mut best = State {
            solution,
            scale,
            stiffness: vec![0.0; k],
            sums: zeros.clone(),
            prices: zeros,
            multipliers,
        };
        let is_known = |u: usize| labels[self.blocks.rows[u][0]] != DUMMY;
        // The newcomers join at the prices of the sample before, which the multipliers are.
        for s in 0..k {
            for (limit, multiplier) in self.limits[s].iter().zip(&best.multipliers[s]) {
                best.prices[s][limit.sum] += multiplier;
                best.prices[s][0] -= limit.slope * multiplier;
            }
        }
        let source = |u: usize| match self.blocks.pinned[u] {
            _ if is_known(u) => labels[self.blocks.rows[u][0]],
            DUMMY => self.cheapest(&best, u, DUMMY),
            given => given,
        };
        let sources: Vec<usize> = (0..self.blocks.rows.len()).map(source).collect();
        for (u, &s) in sources.iter().enumerate() {
            self.amounts[u].iter().for_each(|&(sum, x)| best.sums[s][sum] += x);
            if !is_known(u) {
                self.blocks.rows[u].iter().for_each(|&t| best.solution.transfer(t, s, None));
            }
        }
        if 1e-100 < scale && scale < 1e100 {
            (0..k).for_each(|s| self.stiffen(&mut best, s));
            self.descend(&mut best, if is_last { PRECISION / 8.0 } else { PRECISION })?;
            if kicks > 0 {
                let seeds = (0..RUNS).map(|_| rng.next_u64()).collect();
                for run in self.control.map(seeds, |seed| self.kicked(best.clone(), kicks, seed))? {
                    best = self.better(best, run);
                }
            }
            for _ in 0..if is_last { self.schedule.closing_sweeps } else { 0 } {
                best.scale *= 2.0;
                self.sweep(&mut best)?;
            }
        }
        Ok((best.solution.partition().labels.clone(), best.multipliers))
    }
}

/// Are clusters large and few, with few classes, and bound by nothing that prices cannot follow?
pub fn applies(problem: &Problem) -> bool {
    let blocks = problem.blocks.as_ref().expect("a constrained problem");
    let (k, size) = (problem.k(), problem.thresholds.priced_cluster);
    let has_demands = problem.scores.weights.is_some() && blocks.resources.len() > 2;
    let has_sums = has_demands || !blocks.shares.is_empty();
    blocks.quotas.as_ref().map_or(has_sums, |quotas| quotas.n_classes() <= MOST_CLASSES)
        && k >= 2
        && (k <= MOST_CLUSTERS || blocks.quotas.is_none() && problem.n() * k <= MOST_PRICES)
        && problem.n() - blocks.n_outliers >= size * k
        && blocks.max_radius.or(blocks.max_diameter).is_none()
}

/// Bring a stratified sample of the blocks to the front of `order`, and return its size.
///
/// A simple random sample may lack the proportions that the quotas need. Its multipliers would then
/// grow without end.
fn draw_stratified(quotas: &Quotas, order: &mut [usize]) -> usize {
    let (mut by_class, mut is_drawn) = (order.to_vec(), vec![false; quotas.profile_of.len()]);
    by_class.sort_by_key(|&u| quotas.profile_of[u]);
    by_class.chunks_exact(THINNING).for_each(|run| is_drawn[run[THINNING / 2]] = true);
    order.sort_by_key(|&u| !is_drawn[u]);
    order.len() / THINNING
}

/// `labels`, improved on ever larger samples. The result may break constraints by a few rows.
pub fn priced_start(
    problem: &Problem,
    mut labels: Vec<usize>,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<usize>> {
    let blocks = &**problem.blocks.as_ref().expect("a constrained problem");
    if !applies(problem) {
        return Ok(labels);
    }
    let (k, kept) = (problem.k(), problem.n() - blocks.n_outliers);
    let mut order: Vec<usize> =
        (0..blocks.rows.len()).filter(|&u| labels[blocks.rows[u][0]] != DUMMY).collect();
    rng.shuffle(&mut order);
    let least = (2 * problem.thresholds.sample_rows_per_cluster * k)
        .max(4 * problem.thresholds.sample_rows);
    let mut counts = vec![order.len()];
    // A sample says little about demands, of which a few rows may hold most.
    while let Some(quotas) = blocks.quotas.as_ref().filter(|_| counts[0] / THINNING >= least) {
        counts.insert(0, draw_stratified(quotas, &mut order[..counts[0]]));
    }
    // A size counts rows, and any other resource mean blocks.
    let rates: Vec<f64> =
        [1.0].into_iter().chain(blocks.sums().skip(1).map(|resource| resource.rate())).collect();
    let quotas = blocks.quotas.as_ref();
    let mut multipliers = vec![vec![0.0; rates.len() + 3 * quotas.map_or(0, Quotas::n_classes)]; k];
    let (clusters, mut known) = ((0..k).collect::<Vec<_>>(), usize::MAX);
    for (stage, &count) in counts.iter().enumerate() {
        let rows: Vec<usize> =
            order[..count].iter().flat_map(|&u| &blocks.rows[u]).copied().collect();
        let mut part = subproblem(problem, &rows, &clusters, 0);
        if let Some(quotas) = quotas {
            // The sample keeps every class, so that the multipliers carry over.
            let profile_of = order[..count].iter().map(|&u| quotas.profile_of[u]).collect();
            let sampled = std::sync::Arc::make_mut(part.blocks.as_mut().expect("blocks"));
            sampled.quotas = Some(Quotas { profile_of, ..quotas.clone() });
        }
        let (n, d) = (rows.len(), problem.scores.width());
        let work = n * (k * (d + 8) + if centroid_points(problem).is_some() { 0 } else { n / 16 });
        let kicks = (problem.thresholds.swap_work / (work << (2 * stage))).min(8 * k);
        let kicks = if problem.centres.is_some() || quotas.is_none() { 0 } else { kicks };
        let part = &if kicks > 0 { for_many_moves(&part, control)? } else { part };
        let start: Vec<usize> = rows
            .iter()
            .enumerate()
            .map(|(i, &t)| if i < known { labels[t] } else { DUMMY })
            .collect();
        let relaxation = Relaxation::new(part, &rates, n as f64 / kept as f64, control);
        let effort = (kicks, count == order.len());
        let found;
        (found, multipliers) = with_objective!(part, |P| relaxation.search::<P>(
            part,
            (&start, multipliers),
            effort,
            rng
        ))?;
        rows.iter().zip(found).for_each(|(&t, s)| labels[t] = s);
        known = n;
    }
    Ok(labels)
}
