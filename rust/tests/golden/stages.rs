//! The state inside a search. `tests/golden/stages.py` says why results alone are not enough.

use cohesive::beyond::constrained::{penalty_search::Search, start::constrained_start};
use cohesive::beyond::objectives::BlockPriced;
use cohesive::beyond::objectives::centroids::{Centroids, centroid_points};
use cohesive::beyond::objectives::evaluation::quick_sums;
use cohesive::beyond::record::Record;
use cohesive::beyond::regions::cover::{Pass, cover};
use cohesive::beyond::regions::levels::{rebalance, spatial_order, split_start};
use cohesive::moves::Solution;
use cohesive::rng::Rng;
use cohesive::{Control, Problem, VectorPath};
use serde_json::{Value, from_value, json};

use crate::{labels, part, problem, signed};

/// Each vector of a part, with its problem and its seed.
fn cases(name: &str, path: VectorPath) -> impl Iterator<Item = (Problem, u64, Value)> {
    let read = move |vector| (problem(&vector, path).unwrap(), field!(vector, "seed"), vector);
    part(name).into_iter().map(read)
}

#[test]
fn constrained_starts() {
    let both = ["constrained_starts", "constrained_rounds"];
    for (problem, seed, vector) in both.iter().flat_map(|name| cases(name, VectorPath::best())) {
        let start = constrained_start(&problem, &mut Rng::new(seed), &Control::default()).unwrap();
        assert_eq!(signed(&start), vector["start"], "seed {seed}");
    }
}

fn assert_rounds<'p, P: BlockPriced<'p>>(problem: &'p Problem, seed: u64, vector: &Value) {
    let (start, control) = (labels(&vector["start"]).unwrap(), Control::default());
    let mut search = Search::new(P::new(problem, &start, &control).unwrap(), &control).unwrap();
    for (number, expected) in (0..).zip(vector["states"].as_array().unwrap()) {
        search.round(seed + number).unwrap();
        let records =
            [&search.current, &search.best].map(|record| [record.infeasibility(), record.value()]);
        let penalty = &mut search.local.penalty;
        let groups =
            penalty.constraints.first_mut().map_or(Vec::new(), |links| links.weights().into());
        let state = json!([records, penalty.weights(), groups]);
        assert_eq!(&state, expected, "seed {seed}, round {number}");
    }
}

#[test]
fn constrained_rounds() {
    let paths = VectorPath::available().into_iter();
    for (problem, seed, vector) in paths.flat_map(|path| cases("constrained_rounds", path)) {
        match centroid_points(&problem) {
            Some(_) => assert_rounds::<Centroids>(&problem, seed, &vector),
            None => assert_rounds::<Solution>(&problem, seed, &vector),
        }
    }
}

#[test]
fn covers() {
    for (problem, seed, vector) in cases("covers", VectorPath::best()) {
        let now = Record {
            labels: labels(&vector["labels"]).unwrap(),
            values: field!(vector, "values"),
            infeasibilities: field!(vector, "infeasibilities"),
        };
        let members = now.members();
        let covers: Vec<(String, usize, Value)> = field!(vector, "covers");
        for (kind, tries, expected) in covers {
            let pass = match kind.as_str() {
                "descent" => Pass::Descent,
                "wide" => Pass::Wide,
                "exchange" => Pass::Exchange,
                "worst" => Pass::Worst,
                _ => Pass::Repair(tries),
            };
            let areas =
                cover(&problem, &now, &vec![0; problem.k()], pass, &members, &mut Rng::new(seed));
            assert_eq!(json!(areas), expected, "seed {seed}, {kind} {tries}");
        }
    }
}

#[test]
fn levels() {
    let control = Control::default();
    for (problem, seed, vector) in cases("levels", VectorPath::best()) {
        let [mut line, clusters] = [problem.n(), problem.k()].map(|n| Vec::from_iter(0..n));
        let start = split_start(&problem, line.clone(), &clusters, (seed, 0), &control).unwrap();
        assert_eq!(json!(start), vector["start"], "seed {seed}");
        spatial_order(&problem.scores, &mut line, 16, seed, &control).unwrap();
        assert_eq!(json!(line), vector["line"], "seed {seed}");
        let mut members: Vec<Vec<usize>> = field!(vector, "uneven");
        rebalance(&problem, &mut members, &mut Rng::new(seed), &control).unwrap();
        assert_eq!(json!(members), vector["mended"], "seed {seed}");
    }
}

#[test]
fn moments() {
    for (problem, _, vector) in cases("moments", VectorPath::best()) {
        let sums: Vec<(usize, [f64; 2])> = field!(vector, "sums");
        for (n, expected) in sums {
            let actual = quick_sums(&problem, &Vec::from_iter(0..n), &Control::default());
            assert_eq!(actual, Ok(expected), "{n} members");
        }
    }
}
