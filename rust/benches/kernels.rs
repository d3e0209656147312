//! Every kernel and every search, on each vector path. See docs/benchmarks.md.

use std::hint::black_box;
use std::time::Duration;

use cohesive::beyond::{assignment, centroids::Centroids, kick::kick, transfers::Transfers};
use cohesive::construction::create_initial_solution;
use cohesive::moves::{Priced, Solution};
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
    let options = IteratedOptions { rounds: Some(20), ..IteratedOptions::default() };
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

/// The search by regions on many clusters, and both of our searches under each constraint.
fn our_searches(criterion: &mut Criterion) {
    let control = Control::default();
    let problem = |k: usize, blocks| {
        let bounds = Bounds { lower: vec![N / k / 2; k], upper: vec![2 * N / k; k] };
        let scores = scores(Metric::SqEuclidean, VectorPath::best());
        Problem::constrained(scores, bounds, blocks, [1.0, 0.0], Objective::Pooled).unwrap()
    };
    let regional = RegionalOptions { passes: Some(4), ..RegionalOptions::default() };
    let iterated = IteratedOptions { rounds: Some(20), ..IteratedOptions::default() };
    let plain = problem(N / 5, None);
    criterion.bench_function("regional_search", |b| {
        b.iter(|| regional_search(&plain, &regional, &control))
    });
    for name in ["demands", "must_link", "cannot_link", "pinned", "n_outliers"] {
        let blocks = |k: usize| {
            let m = if name == "must_link" { N - N / 10 } else { N };
            let demands = (0..m).map(|u| if name == "demands" { 1 + u as i128 % 9 } else { 0 });
            let pin = |u| if name == "pinned" && u < k { u } else { partition::DUMMY };
            let apart =
                (0..N / 4).filter(|_| name == "cannot_link").map(|u| (4 * u..4 * u + 4).collect());
            let loads = [vec![0; k], vec![(5 * N / k + 3) as i128; k]];
            let n_outliers = if name == "n_outliers" { N / 50 } else { 0 };
            let block_of = (0..N).map(|t| t % m).collect();
            Blocks::new(
                block_of,
                demands.collect(),
                loads,
                (0..m).map(pin).collect(),
                apart.collect(),
                n_outliers,
            )
        };
        let [few, many] = [K, N / 5].map(|k| problem(k, Some(blocks(k).unwrap())));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("iterated_search", |b| {
            b.iter(|| iterated_search(&few, &iterated, &control))
        });
        group.bench_function("regional_search", |b| {
            b.iter(|| regional_search(&many, &regional, &control))
        });
    }
}

fn all(criterion: &mut Criterion) {
    for path in VectorPath::available() {
        paper_kernels(criterion, path);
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

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = all, our_searches
}
criterion_main!(benches);
