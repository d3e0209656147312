//! Every kernel and every search, on each vector path. See docs/benchmarks.md.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Duration;

use cohesive::beyond::quantized::{Local, Points, Values};
use cohesive::beyond::{
    assignment, bounded::kick::kick, bounded::transfers::Transfers,
    objectives::centroids::Centroids,
};
use cohesive::construction::create_initial_solution;
use cohesive::kernels::bytes::Panel;
use cohesive::kernels::pairs::Norm;
use cohesive::moments::{Grouped, Members};
use cohesive::moves::{Priced, Solution};
use cohesive::prediction::{clusters::Clusters, costs, neighbours::Neighbours};
use cohesive::quotas::{Quota, Quotas};
use cohesive::rng::Rng;
use cohesive::tabu::TabuSearch;
use cohesive::*;
use criterion::{Criterion, criterion_group, criterion_main};

const N: usize = 1000;
const K: usize = 8;

fn uniform(count: usize) -> Vec<f64> {
    let mut rng = Rng::new(0);
    (0..count).map(|_| rng.below(1 << 30) as f64 / f64::from(1 << 30)).collect()
}

fn scores(metric: Metric, path: VectorPath) -> Scores {
    Scores::new(&uniform(3 * N), &[1.0; 3], metric, path).unwrap()
}

fn bounds() -> Bounds {
    Bounds { lower: vec![100; K], upper: vec![157; K] }
}

fn paper_kernels(criterion: &mut Criterion, path: VectorPath) {
    let (mut group, control) = (criterion.benchmark_group(path.name()), Control::default());
    let euclidean = scores(Metric::Euclidean, path);
    group.bench_function("scores", |b| b.iter(|| euclidean.row(black_box(7))));

    let problem = Problem::new(euclidean, bounds(), [0.4, 0.6], Objective::Paper).unwrap();
    let labels = create_initial_solution(&problem, &control).unwrap();
    let mut solution = Solution::new(&problem, &labels, &control).unwrap();
    let options = TabuOptions { loop_limit: 20, ..TabuOptions::default() };
    let search = TabuSearch::new(solution.clone(), &options);
    group
        .bench_function("construction", |b| b.iter(|| create_initial_solution(&problem, &control)));
    group.bench_function("scan", |b| b.iter(|| black_box(&search).best_admissible_move()));
    group.bench_function("update", |b| {
        b.iter(|| solution.transfer(7, (solution.partition().labels[7] + 1) % K, None));
    });
    group.bench_function("evaluate", |b| b.iter(|| evaluate(&problem, &labels, &control)));
    group.bench_function("tabu_search", |b| b.iter(|| tabu_search(&problem, &options, &control)));
}

fn our_kernels<'p, P: Priced<'p>>(criterion: &mut Criterion, name: String, problem: &'p Problem) {
    let (mut group, control) = (criterion.benchmark_group(name), Control::default());
    let options = SearchOptions { rounds: Some(20), ..SearchOptions::default() };
    let labels = iterated_search(problem, &options, &control).unwrap().best.labels;
    let build = || P::new(problem, &labels, &control).unwrap();
    let (solution, mut rng) = (build(), Rng::new(0));
    group.bench_function("build", |b| b.iter(build));
    group.bench_function("reprice", |b| b.iter(|| Transfers::new(N, K).refresh(&solution, None)));
    group.bench_function("kick", |b| b.iter(|| kick(&solution, &mut rng, &control)));
    group.bench_function("iterated_search", |b| {
        b.iter(|| iterated_search(problem, &options, &control))
    });
}

/// Every cluster has a third of its rows from each.
fn three_classes() -> Quotas {
    let third = Quota {
        count_min: 0,
        count_max: N as i64,
        share_min: (0, 1),
        share_max: (1, 1),
        proportion: Some((1, 3)),
        tolerance: (0, 1),
    };
    Quotas {
        profile_of: (0..N).map(|t| t % 3).collect(),
        profiles: (0..3).map(|c| vec![(c, 1)]).collect(),
        rule_of: vec![0; 3],
        rules: vec![third],
        profile_strata: vec![0; 3],
        class_strata: vec![0; 3],
    }
}

/// A problem of `k` clusters with one kind of constraint or objective.
fn variant(name: &str, k: usize) -> Problem {
    let (size_min, size_max) = (vec![N / k / 2; k], vec![2 * N / k; k]);
    let mut blocks = Blocks::of_sizes(N, &size_min, &size_max);
    let demand = |period: i128| Resource {
        amounts: (0..N as i128).map(|u| 1 + u % period).collect(),
        lower: vec![0; k],
        upper: vec![(1 + period) * (N / k) as i128 / 2 + 3; k],
    };
    match name {
        "demands" | "weights" | "centres" => blocks.resources.push(demand(9)),
        "two_demands" => blocks.resources.extend([demand(9), demand(7)]),
        "must_link" => {
            let m = N - N / 10;
            blocks.block_of = (0..N).map(|t| t % m).collect();
            blocks.resources[0].amounts = (0..m).map(|u| 1 + i128::from(u < N - m)).collect();
            blocks.pinned.truncate(m);
        }
        "cannot_link" => {
            blocks.cannot_link = (0..N / 4).map(|u| (4 * u..4 * u + 4).collect()).collect()
        }
        "pinned" => (0..k).for_each(|s| blocks.pinned[s] = s),
        "n_outliers" => blocks.n_outliers = N / 50,
        "max_diameter" => blocks.max_diameter = Some(4.0 / (k as f64).cbrt().powi(2)),
        "quotas" => blocks.quotas = Some(three_classes()),
        "connectivity" => {
            let beside = |t: usize| [t.wrapping_sub(40), t.wrapping_sub(1), t + 1, t + 40];
            let inside = |t: usize| beside(t).into_iter().filter(|&u| u < N).collect();
            blocks.neighbours = Some((0..N).map(inside).collect());
        }
        _ => {}
    }
    let points = uniform(3 * k).chunks(3).map(Vec::from).collect();
    let definition = Definition {
        metric: "sqeuclidean".into(),
        feature_weights: vec![1.0; 3],
        size_min,
        size_max,
        alpha: [1.0, 0.0],
        objective: "pooled".into(),
        row_weights: (name == "weights").then(|| (0..N as u32).map(|t| 1 + t % 9).collect()),
        centres: (name == "centres").then_some(GivenCentres { points: Some(points), rows: None }),
        blocks: (!["sizes", "maximize", "free"].contains(&name)).then_some(blocks),
        maximize: name == "maximize",
        is_free: name == "free",
    };
    definition.problem(&uniform(3 * N), VectorPath::best()).unwrap()
}

/// Both of our searches under each constraint and objective.
fn our_searches(criterion: &mut Criterion) {
    let control = Control::default();
    let [regional, iterated] =
        [4, 20].map(|rounds| SearchOptions { rounds: Some(rounds), ..SearchOptions::default() });
    let constraints = ["sizes", "demands", "two_demands", "must_link", "cannot_link", "pinned"];
    let others = ["n_outliers", "max_diameter", "weights", "centres", "quotas", "maximize", "free"];
    for name in constraints.into_iter().chain(others).chain(["connectivity"]) {
        let [few, many] = [K, N / 5].map(|k| variant(name, k));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("iterated_search", |b| {
            b.iter(|| iterated_search(&few, &iterated, &control))
        });
        group.bench_function("regional_search", |b| {
            b.iter(|| regional_search(&many, &regional, None, &control))
        });
    }
}

/// New rows against a fitted model: by the tree for 3 columns, and by the product for 64.
fn prediction_kernels(criterion: &mut Criterion, path: VectorPath, d: usize) {
    let mut group = criterion.benchmark_group(format!("{}/prediction/{d}", path.name()));
    let (k, control, noise) = (N / 10, Control::default(), uniform(2 * N * d));
    let near_centres = |(i, x)| noise[i % (k * d)] + x / 10.0;
    let points: Vec<f64> = noise.iter().enumerate().map(near_centres).collect();
    let (members, rows) = points.split_at(N * d);
    let (labels, all): (Vec<_>, Vec<_>) = ((0..N).map(|t| t % k).collect(), (0..k).collect());
    let given = Members { rows: members, d, labels: &labels, k, weights: None };
    let grouped = Arc::new(Grouped::new(&given, Metric::Euclidean).unwrap());
    let mean_square = d as f64 / 600.0; // of the distances within a cube of side 0.1
    let del_a = costs::DelA::new(costs::Statistics {
        alpha: [0.4, 0.6],
        pooled: true,
        sizes: vec![10.0; k],
        mean: vec![0.95 * mean_square.sqrt(); k],
        mean_square: vec![mean_square; k],
        member_labels: labels,
        weighting: None,
    });
    let clusters = Clusters::new(grouped.clone(), Some(Arc::new(del_a.unwrap()))).unwrap();
    let neighbours = Neighbours::new(members, d, Norm::L2).unwrap();
    group.bench_function("moments", |b| b.iter(|| grouped.moments(rows, &all, path, &control)));
    group.bench_function("cheapest", |b| {
        b.iter(|| clusters.cheapest((rows, &[-1; N]), false, path, &control))
    });
    group.bench_function("neighbours", |b| {
        b.iter(|| neighbours.distances(rows, 11, path, &control))
    });
}

/// With 128 columns, prices begin as bounds from a product in single precision.
fn wide_kernels(criterion: &mut Criterion, path: VectorPath) {
    let scores = Scores::new(&uniform(128 * N), &[1.0; 128], Metric::SqEuclidean, path).unwrap();
    let problem = Problem::new(scores, bounds(), [1.0, 0.0], Objective::Pooled).unwrap();
    our_kernels::<Centroids>(criterion, format!("{}/wide_centres", path.name()), &problem);
}

fn all(criterion: &mut Criterion) {
    for path in VectorPath::available() {
        paper_kernels(criterion, path);
        prediction_kernels(criterion, path, 3);
        prediction_kernels(criterion, path, 64);
        wide_kernels(criterion, path);
        let pooled = |metric, alpha| {
            Problem::new(scores(metric, path), bounds(), alpha, Objective::Pooled).unwrap()
        };
        let name = |sums| format!("{}/{sums}", path.name());
        our_kernels::<Solution>(criterion, name("pairs"), &pooled(Metric::Euclidean, [0.4, 0.6]));
        our_kernels::<Centroids>(
            criterion,
            name("centres"),
            &pooled(Metric::SqEuclidean, [1.0, 0.0]),
        );
    }
    let costs: Vec<f64> =
        uniform(N * K).iter().enumerate().map(|(i, x)| x + (i % K) as f64 / 20.0).collect();
    criterion.bench_function("assign", |b| {
        b.iter(|| assignment::assign(&costs, &bounds(), &Control::default()))
    });
}

/// The product of 8-bit codes alone, and a whole quantised search.
fn quantized(criterion: &mut Criterion) {
    const D: usize = 384;
    let values: Vec<f32> = uniform(4 * N * D).into_iter().map(|x| x as f32).collect();
    let bytes: Vec<u8> = values.iter().map(|x| (x * 255.0) as u8).collect();
    let codes: Vec<i8> = bytes[..64 * D].iter().map(|&byte| (byte / 4).cast_signed()).collect();
    let (panel, rows) = (Panel::new(&codes, D), std::array::from_fn(|t| &bytes[t * D..][..D]));
    let (bounds, control) =
        (Bounds { lower: vec![31; 128], upper: vec![32; 128] }, Control::default());
    for path in VectorPath::available() {
        let mut group = criterion.benchmark_group(format!("{}/quantized", path.name()));
        let mut products = Default::default();
        group.bench_function("product", |b| {
            b.iter(|| panel.multiply(path, black_box(rows), black_box(&mut products)))
        });
        group.bench_function("search", |b| {
            b.iter(|| {
                let mut rows = Local::new(Values::Single(&values), D, path)?;
                Points::new(&mut rows, false, true, path, &control)?.search(
                    &bounds,
                    0,
                    Some(2),
                    &control,
                )
            })
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = all, our_searches, quantized
}
criterion_main!(benches);
