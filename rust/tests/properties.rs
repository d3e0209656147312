//! What the core promises without Python: exact sums, one result on every path, and no panics.

use std::time::Duration;

use cohesive::beyond::objectives::BlockPriced;
use cohesive::beyond::objectives::weighted::WeightedPairs;
use cohesive::beyond::{
    assignment::assign, bounded::transfers::Transfers, objectives::centroids::Centroids,
};
use cohesive::moves::{Priced, Solution};
use cohesive::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const K: usize = 3;

fn problem(values: &[f64], metric: Metric, alpha: [f64; 2], path: VectorPath) -> Problem {
    let scores = Scores::new(&values[..values.len() / 2 * 2], &[1.0, 2.0], metric, path).unwrap();
    let bounds = Bounds { lower: vec![1; K], upper: vec![usize::MAX; K] };
    Problem::new(scores, bounds, alpha, Objective::Pooled).unwrap()
}

fn weighted(values: &[f64], metric: Metric, alpha: [f64; 2], objective: Objective) -> Problem {
    let scores = Scores::new(values, &[1.0], metric, VectorPath::best()).unwrap();
    let weights: Vec<u32> = (0..values.len() as u32).map(|t| 1 + t.pow(3) % 1000 * 400).collect();
    let bounds = Bounds { lower: vec![1; K], upper: vec![usize::MAX; K] };
    Problem::new(scores.weighted(&weights).unwrap(), bounds, alpha, objective).unwrap()
}

fn values() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(prop_oneof![-9.0..9.0, Just(1.0)], 2 * K..140)
}

fn prices<'p>(solution: &impl Priced<'p>) -> Vec<f64> {
    let all =
        (0..solution.problem().n()).flat_map(|t| (0..K).map(move |s| solution.move_val(t, s)));
    all.chain([solution.obj_val()]).collect()
}

/// After any moves, every price is what a fresh start from the same labels gives.
fn assert_no_drift<'p, P: Priced<'p>>(problem: &'p Problem, moves: &[(usize, usize)]) {
    let control = Control::default();
    let labels: Vec<usize> = (0..problem.n()).map(|t| t % K).collect();
    let mut solution = P::new(problem, &labels, &control).unwrap();
    for &(t, offset) in moves {
        let t = t % problem.n();
        let target = (solution.partition().labels[t] + offset) % K;
        let expected = solution.value_after(target, Some(t), None);
        solution.transfer(t, target, None);
        assert_eq!(solution.value(target), expected);
    }
    let fresh = P::new(problem, &solution.partition().labels, &control).unwrap();
    assert_eq!(prices(&solution), prices(&fresh));
}

/// Two elements join cluster 0 and two leave it. The price is the value once they have.
fn assert_block_price<'p, P: BlockPriced<'p>>(problem: &'p Problem) {
    let control = Control::default();
    let labels: Vec<usize> = (0..problem.n()).map(|t| t % K).collect();
    let mut solution = P::new(problem, &labels, &control).unwrap();
    let [joining, leaving] =
        [[1, 4], [0, 3]].map(|rows| solution.summary(&rows, &control).unwrap());
    let price = solution.value_with(0, &joining, &leaving);
    for (t, target) in [(1, 0), (4, 0), (0, 1), (3, 1)] {
        solution.transfer(t, target, None);
    }
    assert_eq!(solution.value(0), price);
}

/// Rows on a coarse grid, so that many prices tie, then nudged below single precision, and scaled.
fn near_ties() -> impl Strategy<Value = (Vec<f64>, usize)> {
    let scales = prop::sample::select(vec![1e-100, 1.0, 1e60]);
    (16..40usize, 9..70usize, scales, prop::sample::select(vec![0.0, 1e-9, 1e-6]), any::<bool>())
        .prop_flat_map(|(d, n, scale, nudge, has_far_row)| {
            let cell =
                (0..2u8, 0.0..1.0).prop_map(move |(x, y)| (f64::from(x) + nudge * y) * scale);
            prop::collection::vec(cell, n * d).prop_map(move |mut values| {
                values[0] += f64::from(u8::from(has_far_row)) * 1e3 * scale;
                (values, d)
            })
        })
}

/// From bounds, every cheapest transfer and its price are those that a scan of exact prices gives.
fn assert_bounds_hold(problem: &Problem) {
    let labels: Vec<usize> = (0..problem.n()).map(|t| t % K).collect();
    let solution = Centroids::new(problem, &labels, &Control::default()).unwrap();
    let mut transfers = Transfers::new(problem.n(), K);
    transfers.refresh(&solution, None);
    for (a, b) in [(0, 1), (1, 0), (2, 0), (1, 2)] {
        let members = (a..problem.n()).step_by(K);
        let mut exact: Vec<_> = members.map(|t| (solution.move_val(t, b), t)).collect();
        exact.sort_by(|x, y| x.partial_cmp(y).unwrap());
        assert!(transfers.floors(a)[b].0 <= exact[0].0);
        let mut now = labels.clone();
        for (price, t) in exact {
            assert_eq!(transfers.best(a, b, &now), (price, t));
            now[t] = b;
            for u in [None, Some(b)] {
                let values =
                    solution.value_after(a, u, Some(t)) + solution.value_after(b, Some(t), u);
                assert!(solution.least_values_after([a, b], t, u).unwrap() <= values);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn nothing_drifts(values in values(), moves in prop::collection::vec((0..70usize, 1..K), 0..60)) {
        let path = VectorPath::best();
        assert_no_drift::<Solution>(&problem(&values, Metric::Euclidean, [0.4, 0.6], path), &moves);
        assert_no_drift::<Centroids>(&problem(&values, Metric::SqEuclidean, [1.0, 0.0], path), &moves);
        for objective in [Objective::Paper, Objective::Pooled] {
            assert_no_drift::<WeightedPairs>(&weighted(&values, Metric::Euclidean, [0.4, 0.6], objective), &moves);
            assert_no_drift::<Centroids>(&weighted(&values, Metric::SqEuclidean, [1.0, 0.0], objective), &moves);
        }
    }

    #[test]
    fn a_swap_of_blocks_is_worth_its_price(values in prop::collection::vec(-9.0..9.0, 10..60)) {
        let path = VectorPath::best();
        assert_block_price::<Solution>(&problem(&values, Metric::Euclidean, [0.4, 0.6], path));
        assert_block_price::<Centroids>(&problem(&values, Metric::SqEuclidean, [1.0, 0.0], path));
        assert_block_price::<WeightedPairs>(&weighted(&values, Metric::Euclidean, [0.4, 0.6], Objective::Pooled));
    }

    #[test]
    fn bounds_on_wide_rows_decide_nothing((values, d) in near_ties()) {
        let weights: Vec<u32> = (0..(values.len() / d) as u32).map(|t| 1 + t % 3 * 50).collect();
        for path in VectorPath::available() {
            let scores = || Scores::new(&values, &vec![1.0; d], Metric::SqEuclidean, path).unwrap();
            for scores in [scores(), scores().weighted(&weights).unwrap()] {
                let bounds = Bounds { lower: vec![1; K], upper: vec![usize::MAX; K] };
                assert_bounds_hold(&Problem::new(scores, bounds, [1.0, 0.0], Objective::Pooled).unwrap());
            }
        }
    }

    #[test]
    fn every_path_gives_one_result(values in values(), seed: u64) {
        let search = |path| {
            let problem = problem(&values, Metric::Manhattan, [0.4, 0.6], path);
            let tabu = TabuOptions { seed, loop_limit: 2, trace: true, ..TabuOptions::default() };
            let iterated = SearchOptions { seed, rounds: Some(5), trace: true, ..SearchOptions::default() };
            let control = Control::default();
            (tabu_search(&problem, &tabu, &control), iterated_search(&problem, &iterated, &control))
        };
        let expected = search(VectorPath::Portable);
        prop_assert!(expected.0.is_ok() && expected.1.is_ok());
        for path in VectorPath::available() {
            prop_assert_eq!(&search(path), &expected);
        }
    }
}

fn line() -> Problem {
    let values: Vec<f64> = (0..40).map(f64::from).collect();
    problem(&values, Metric::Euclidean, [0.4, 0.6], VectorPath::best())
}

/// A round that another thread voids stops in mid-sweep, and the next starts from the same labels.
#[test]
fn an_abandoned_sweep_leaves_no_trace_in_the_prices() {
    let (problem, mut labels) = (line(), (0..20).map(|t| t % K).collect::<Vec<_>>());
    let solution = Solution::new(&problem, &labels, &Control::default()).unwrap();
    let mut transfers = Transfers::new(20, K);
    transfers.refresh(&solution, None);
    let swap = [(0, 1), (1, 0)].map(|(a, b)| (a, b, transfers.best(a, b, &labels)));
    for (a, b, cheapest) in swap {
        labels[cheapest.1] = b;
        assert_ne!(transfers.best(a, b, &labels), cheapest);
    }
    transfers.refresh(&solution, None);
    for (a, b, cheapest) in swap {
        assert_eq!(transfers.floors(a)[b], cheapest);
    }
}

#[test]
fn the_default_sample_is_500_rows_or_50_a_cluster() {
    // Four times the sample is the least problem that is searched in stages.
    for (k, least, n) in [(9, 500, 1999), (9, 500, 2000), (11, 550, 2199), (11, 550, 2200)] {
        let values: Vec<f64> = (0..n).map(|t| f64::from(t * t % 1009)).collect();
        let scores = Scores::new(&values, &[1.0], Metric::SqEuclidean, VectorPath::best()).unwrap();
        let bounds = Bounds { lower: vec![1; k], upper: vec![usize::MAX; k] };
        let problem = Problem::new(scores, bounds, [1.0, 0.0], Objective::Pooled).unwrap();
        let search = |sample_size| {
            let options = SearchOptions { sample_size, rounds: Some(0), ..Default::default() };
            iterated_search(&problem, &options, &Control::default()).unwrap()
        };
        assert_eq!(search(None), search(Some(least)));
    }
}

#[test]
fn bad_arguments_are_errors() {
    let scores =
        |values: &[f64], metric| Scores::new(values, &[1.0, 1.0], metric, VectorPath::best());
    assert!(scores(&[], Metric::Euclidean).is_err());
    assert!(scores(&[1.0, 2.0, 3.0], Metric::Euclidean).is_err());
    assert!(scores(&[1.0, f64::NAN], Metric::Euclidean).is_err());
    assert!(scores(&[0.0; 6], Metric::Precomputed).is_err());
    for (lower, upper) in
        [(vec![], vec![]), (vec![3], vec![3]), (vec![1], vec![1]), (vec![0], vec![2])]
    {
        let scores = scores(&[0.0; 4], Metric::Euclidean).unwrap();
        assert!(
            Problem::new(scores, Bounds { lower, upper }, [1.0, 1.0], Objective::Paper).is_err()
        );
    }
    let (problem, control) = (line(), Control::default());
    assert!(evaluate(&problem, &[0; 19], &control).is_err());
    assert!(evaluate(&problem, &[K; 20], &control).is_err());
    assert!(move_value(&problem, &[0; 20], (20, 0), &control).is_err());
    assert!(move_value(&problem, &[0; 20], (0, K), &control).is_err());
    let one_each = Bounds { lower: vec![1; 2], upper: vec![1; 2] };
    assert!(assign(&[f64::MAX / 4.0, 0.0, 0.0, 0.0], &one_each, &control).is_err());
    let options = TabuOptions { start: Some(vec![0; 20]), ..TabuOptions::default() };
    assert!(tabu_search(&problem, &options, &control).is_err());
}

#[test]
fn a_search_out_of_time_returns_and_an_aborted_one_fails() {
    let (tabu, iterated) = (TabuOptions::default(), SearchOptions::default());
    let late = Control::new(2, Some(Duration::ZERO));
    assert_eq!(tabu_search(&line(), &tabu, &late).unwrap().rounds, 0);
    assert_eq!(iterated_search(&line(), &iterated, &late).unwrap().rounds, 0);
    late.abort();
    assert_eq!(tabu_search(&line(), &tabu, &late), Err(Error::Aborted));
    assert_eq!(iterated_search(&line(), &iterated, &late), Err(Error::Aborted));
}

#[test]
fn a_search_reports_its_progress() {
    let (control, options) =
        (Control::default(), SearchOptions { rounds: Some(3), ..Default::default() });
    regional_search(&line(), &options, None, &control).unwrap();
    let progress = control.progress();
    assert_eq!((progress.rounds, progress.total), (2, 3)); // as the last pass began
}

/// Wide points sum clusters in pairs and defer their moves. Both must be the plain sums.
#[test]
fn wide_points_give_the_plain_sums() {
    let (n, d, mut rng) = (650, 256, rng::Rng::new(0));
    let values: Vec<f64> = (0..n * d).map(|_| rng.below(1000) as f64).collect();
    let metrics = [Metric::Euclidean, Metric::Manhattan, Metric::SqEuclidean];
    for (path, metric) in VectorPath::available().into_iter().zip(metrics.into_iter().cycle()) {
        let scores = Scores::new(&values, &vec![1.0; d], metric, path).unwrap();
        let bounds = Bounds { lower: vec![1; K], upper: vec![n; K] };
        let problem = Problem::new(scores, bounds, [0.4, 0.6], Objective::Pooled).unwrap();
        let (control, nowhere) = (Control::new(2, None), partition::DUMMY);
        let labels: Vec<usize> = (0..n).map(|t| if t % 7 == 6 { nowhere } else { t % K }).collect();
        let mut plain = Solution::new(&problem, &vec![nowhere; n], &control).unwrap();
        (0..n).filter(|t| t % 7 != 6).for_each(|t| plain.transfer(t, labels[t], None));
        let mut wide = Solution::new(&problem, &labels, &control).unwrap();
        assert_eq!(prices(&wide), prices(&plain));
        wide.defer();
        for t in (0..80).filter(|t| t % 7 != 6) {
            wide.transfer(t, (t + 1) % K, Some(&control));
            plain.transfer(t, (t + 1) % K, None);
        }
        assert_eq!(prices(&wide), prices(&plain));
        wide.catch_up(None);
        assert_eq!(prices(&wide), prices(&plain));
    }
}

/// Many points meet the centres part by part, on several threads.
#[test]
fn listed_prices_are_the_single_prices() {
    let (n, d, mut rng) = (300, 256, rng::Rng::new(0));
    let values: Vec<f64> = (0..n * d).map(|_| rng.below(1000) as f64).collect();
    let scores = Scores::new(&values, &vec![1.0; d], Metric::SqEuclidean, VectorPath::best());
    let bounds = Bounds { lower: vec![1; K], upper: vec![n; K] };
    let problem = Problem::new(scores.unwrap(), bounds, [1.0, 0.0], Objective::Pooled).unwrap();
    let (labels, control): (Vec<_>, _) = ((0..n).map(|t| t % K).collect(), Control::new(2, None));
    let solution = Centroids::new(&problem, &labels, &control).unwrap();
    let (mut del_a, mut del_d) = (vec![kernels::column::Column::zeros(n); K], vec![Vec::new(); K]);
    let members = solution.partition().clusters();
    let mut prices = moves::ClusterPrices::of_stale(&[true; K], &members, &mut del_a, &mut del_d);
    solution.reprice(&mut prices, Some(&control));
    for (t, s) in labels.into_iter().enumerate() {
        assert_eq!(del_a[(s + 1) % K][t], solution.del_a(t, (s + 1) % K));
        assert_eq!(del_d[s][t / K], solution.del_d(t));
    }
}

/// The points near the mean are so small that their products underflow in single precision.
#[test]
fn single_precision_never_overstates_a_distance() {
    let (d, sizes) = (16, [1.0, -1.0, 1e-25, -1e-25, 1e-3, -1e-3]);
    let values: Vec<f64> = sizes.iter().flat_map(|&x| vec![x; d]).collect();
    for path in VectorPath::available() {
        let points = kernels::pairs::Points::new(values.clone(), d);
        let singles = kernels::product::Singles::new(&points);
        for centre in values.chunks(d) {
            let mut least = kernels::column::Column::zeros(sizes.len());
            singles.least_distances(
                path,
                &singles.panels([centre].into_iter()),
                0,
                &mut [&mut least],
            );
            for (x, &least) in sizes.iter().zip(least.iter()) {
                let exact = d as f64 * (x - centre[0]).powi(2);
                assert!(least <= exact && least > exact - 1e-3, "{least} for {exact}");
            }
        }
    }
}

/// Skewed values make one group take in most rows, and whole numbers make merges tie.
#[test]
fn hubs_change_no_merge_of_wards() {
    use cohesive::beyond::connected::ward::agglomerate;
    for seed in 0..60 {
        let (mut rng, n, k) = (rng::Rng::new(seed), 300, 2 + seed as usize % 9);
        let mut value = |_| match (rng.below(1000) as f64 + 1.0, seed % 3) {
            (x, 0) => (20.0 / x.sqrt()).floor(),
            (x, _) => 1000.0 / x,
        };
        let values: Vec<f64> = (0..2 * n).map(&mut value).collect();
        let mut neighbours = vec![Vec::new(); n];
        for (t, u) in (0..3 * n).map(|i| (i % n, rng.below(n))).filter(|(t, u)| t != u) {
            neighbours[t].push(u);
            neighbours[u].push(t);
        }
        let (size_min, size_max) =
            (vec![1 + seed as usize % 4; k], vec![[n, n / k + 30][seed as usize % 2]; k]);
        let blocks =
            Blocks { neighbours: Some(neighbours), ..Blocks::of_sizes(n, &size_min, &size_max) };
        let definition = Definition {
            row_weights: (seed % 5 == 0)
                .then(|| (0..n).map(|_| 1 + rng.below(900) as u32).collect()),
            blocks: Some(blocks),
            size_min,
            size_max,
            ..serde_json::from_str(
                r#"{"metric": "euclidean", "feature_weights": [1, 1], "size_min": [],
                    "size_max": [], "alpha": [1, 0], "objective": "pooled"}"#,
            )
            .unwrap()
        };
        let problem = definition.problem(&values, VectorPath::best()).unwrap();
        let groups = |hub_degree| agglomerate(&problem, hub_degree, &Control::default()).unwrap();
        for hub_degree in [0, 6, 20] {
            assert_eq!(groups(hub_degree), groups(n), "seed {seed}, hubs from {hub_degree}");
        }
    }
}
