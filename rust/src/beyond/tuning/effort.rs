//! How many rounds, passes and kicks our searches make by default.
//! `cohesive_ref.beyond.tuning.effort` gives the reason for each formula.

use crate::beyond::objectives::centroids::centroid_points;
use crate::partition::DUMMY;
use crate::problem::Problem;

const ROW_OVERHEAD: usize = 24;
const PENALTY_OVERHEAD: usize = 64;
const PASS_BUDGET: usize = 6_000_000;
const CENTROID_BUDGET: u128 = 500_000;
const PAIR_BUDGET: u128 = 36_000_000;
const PENALTY_BUDGET: usize = 1_000_000;
/// A run of rounds ends after this many times its patience, even if it still gains.
pub const STRETCH: u64 = 3;
/// The kicks for each cluster in a pass beyond the default effort.
pub const LATE_RATE: f64 = 1.0;

const FEWEST_PASSES: usize = 10;
const MOST_PASSES: usize = 160;
const PASSES_PER_ELEMENT: usize = 6;
const COMPACT_GAIN: usize = 10;

fn budget_scale(k: usize) -> usize {
    (8 * k).max(64).isqrt()
}

fn affordable_passes(problem: &Problem, n: usize) -> usize {
    PASS_BUDGET / (n * (problem.scores.width() + ROW_OVERHEAD))
}

/// After how many rounds without a new best a stage of `n` elements ends.
pub fn stage_patience(problem: &Problem, n: usize) -> u64 {
    let (n, k, d) = (n as u128, problem.k() as u128, problem.scores.width() as u128);
    if k == 1 || k == n {
        return 0;
    }
    let (budget, work) = match centroid_points(problem) {
        Some(_) => (CENTROID_BUDGET, n * (d + ROW_OVERHEAD as u128)),
        None => (PAIR_BUDGET, n * (n / k + 100) * (d + 12)),
    };
    (budget * budget_scale(problem.k()) as u128 / work).min(20 * k) as u64
}

/// The same under a penalty.
pub fn constrained_patience(problem: &Problem) -> u64 {
    let (k, work) = (problem.k(), problem.n() * (problem.scores.width() + PENALTY_OVERHEAD));
    (PENALTY_BUDGET * budget_scale(k) / work).clamp(4, 100 + 40 * k) as u64
}

/// The passes of the regional search on a level of `n` elements, and their kicks for each cluster.
pub fn level_effort(problem: &Problem, n: usize, stage: usize) -> (u64, f64) {
    let k = problem.k();
    let is_large = n > problem.thresholds.large_cluster * k;
    match stage {
        0 => {}
        _ if is_large => return (0, 0.0),
        1 => return (8, 0.0),
        _ => return (2, 0.0),
    }
    let fewest = if problem.blocks.is_some() { 16 } else { 12 };
    let passes = match centroid_points(problem) {
        None if is_large => 4,
        _ => affordable_passes(problem, n).clamp(fewest, (k / 2).clamp(48, 184) - 24),
    };
    let (least, most) = problem.limits(&(0..k).collect::<Vec<_>>())[0];
    let all = problem.n() as i128;
    let is_loose = problem.blocks.is_none() && 4 * least <= 3 * all && 4 * most >= 5 * all;
    let rate: f64 = if n > 20_000 { 0.125 } else { 0.25 } * if is_loose { 4.0 } else { 1.0 };
    (passes as u64, rate.max((20_000 / n).min(8) as f64 / k as f64))
}

/// The passes for strata or a free count, and their kicks for each cluster.
pub fn group_effort(problem: &Problem) -> (u64, f64) {
    let n = problem.n();
    if n > problem.thresholds.large_cluster * problem.k() {
        return (if problem.is_label(DUMMY) { 12 } else { 4 }, 0.0);
    }
    let most = if problem.is_free { (problem.k() / 2).clamp(24, 160) } else { 24 };
    let passes = affordable_passes(problem, n).clamp(12, most);
    (passes as u64, (5000.0 / n as f64).clamp(0.125, if problem.is_free { 1.0 } else { 0.5 }))
}

pub fn connected_passes(problem: &Problem, is_compact: bool) -> u64 {
    let rows = problem.thresholds.annealing_rows * if is_compact { COMPACT_GAIN } else { 1 };
    let passes = (rows / problem.n()).min(PASSES_PER_ELEMENT * problem.n());
    let is_small = problem.n() < problem.thresholds.small_cluster * problem.k();
    passes.clamp(FEWEST_PASSES, MOST_PASSES * if is_small { 2 } else { 1 }) as u64
}

/// For groups that are alike: the most clusters of a region, out of `k` with `n` elements.
pub fn alike_region_width(problem: &Problem, n: usize, k: usize) -> usize {
    let thresholds = problem.thresholds;
    let count = (2 * thresholds.region_rows * k / n).max(thresholds.region_min_clusters);
    count.min(4 * thresholds.region_max_clusters)
}

/// For groups that are alike: how many swaps of each element a pass can afford to price.
pub fn affordable_swaps(problem: &Problem) -> usize {
    let is_linked = problem.blocks.as_ref().is_some_and(|blocks| blocks.rows.len() < problem.n());
    let d = problem.scores.width();
    let work = match centroid_points(problem) {
        _ if is_linked || problem.scores.weights.is_some() => 48 + 4 * d,
        Some(_) => 8 + d,
        None => 6,
    };
    problem.thresholds.swap_work / (problem.n() * work)
}

pub fn alike_passes(problem: &Problem) -> u64 {
    let (n, k) = (problem.n(), problem.k());
    if affordable_swaps(problem) >= problem.thresholds.swap_partners {
        8
    } else if alike_region_width(problem, n, k) < k {
        4
    } else {
        0
    }
}

/// Is a problem with preferences annealed as a whole, and not by regions?
pub fn anneals_whole(problem: &Problem) -> bool {
    let (n, k, thresholds) = (problem.n(), problem.k(), &problem.thresholds);
    let is_small =
        k <= 8 * thresholds.region_max_clusters && n * k <= 32 * thresholds.annealing_rows;
    is_small || k <= thresholds.region_min_clusters
}

/// The tries that one annealing under preferences may make.
fn preference_tries(problem: &Problem) -> usize {
    problem.thresholds.annealing_rows * if problem.neighbours().is_some() { 16 } else { 4 }
}

/// The sweeps of one annealing under preferences.
pub fn preference_sweeps(problem: &Problem) -> usize {
    let (n, thresholds) = (problem.n(), &problem.thresholds);
    let is_large = n > thresholds.annealing_rows || !anneals_whole(problem);
    let fewest = 1 + thresholds.annealing_sweeps / if is_large { 4 } else { 1 };
    (preference_tries(problem) / n).min(8 * n).min(32 * thresholds.annealing_sweeps).max(fewest)
}

/// The default passes under preferences, after the first.
pub fn preference_passes(problem: &Problem, has_prices: bool) -> u64 {
    if !anneals_whole(problem) {
        return if has_prices { 8 } else { 2 };
    }
    let affordable = 16 * preference_tries(problem) / (problem.n() * preference_sweeps(problem));
    affordable.clamp(1, 12) as u64
}
