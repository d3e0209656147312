//! The reference's golden vectors, on every vector path and on one and three threads.

use cohesive::beyond::regions::region::{Region, pack, unpack};
use cohesive::beyond::regions::stages::level_runs;
use cohesive::beyond::tuning::effort::{constrained_patience, level_effort, stage_patience};
use cohesive::beyond::{assignment::assign, bounded::rounds::accepts};
use cohesive::results::{Evaluation, SearchResult};
use cohesive::rng::Rng;
use cohesive::*;
use serde_json::{Value, from_value, json};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");

macro_rules! field {
    ($object:expr, $name:literal) => {
        from_value($object[$name].clone()).expect($name)
    };
}

mod stages;

/// In the vectors the dummy cluster is −1.
fn labels(value: &Value) -> Option<Vec<usize>> {
    let signed: Option<Vec<isize>> = from_value(value.clone()).unwrap();
    signed.map(|labels| labels.into_iter().map(isize::cast_unsigned).collect())
}

fn signed(labels: &[usize]) -> Value {
    labels.iter().map(|s| s.cast_signed()).collect()
}

fn problem(vector: &Value, path: VectorPath) -> Result<Problem, Error> {
    let data: Vec<Vec<f64>> = field!(vector["problem"], "data");
    let definition: Definition = field!(vector, "definition");
    let thresholds: Option<Thresholds> = field!(vector["problem"], "thresholds");
    let mut problem = definition.problem(&data.concat(), path)?;
    problem.thresholds = thresholds.unwrap_or_default();
    Ok(problem)
}

fn evaluation(best: Evaluation) -> Value {
    json!({
        "labels": signed(&best.labels),
        "sizes": best.sizes,
        "objective": best.objective,
        "compactness": best.compactness,
        "similarity": best.similarity,
    })
}

fn search_result(result: SearchResult) -> Value {
    let mut fields = evaluation(result.best);
    fields["rounds"] = json!(result.rounds);
    fields["steps"] = json!(result.steps);
    fields["initial_labels"] = signed(&result.initial_labels);
    let moves = result.trace.unwrap().into_iter();
    fields["trace"] = moves
        .map(|m| {
            json!([
                m.element,
                m.source.cast_signed(),
                m.target.cast_signed(),
                m.delta,
                m.step,
                m.kind.name()
            ])
        })
        .collect();
    fields
}

fn answer(problem: &Problem, vector: &Value, call: &Value, control: &Control) -> Value {
    let (function, options) = (call["function"].as_str().unwrap(), &call["options"]);
    let (start, labels) = (labels(&options["start"]), || labels(&options["labels"]).unwrap());
    let ours = |effort: &str, start: Option<Vec<usize>>| {
        let is_repair = options["repair_start"] == true;
        SearchOptions {
            seed: field!(options, "seed"),
            rounds: options[effort].as_u64(),
            sample_size: field!(options, "sample_size"),
            infeasible_start: start.clone().filter(|_| is_repair),
            start: start.filter(|_| !is_repair),
            allocation: field!(vector, "allocation"),
            terms: field!(vector, "terms"),
            swap_clusters: options["swap_clusters"] == true,
            trace: true,
        }
    };
    match function {
        "evaluate" => evaluation(evaluate(problem, &labels(), control).unwrap()),
        "move_value" => {
            let candidate = (field!(options, "element"), field!(options, "target"));
            json!(move_value(problem, &labels(), candidate, control).unwrap())
        }
        "tabu_search" => {
            let options = TabuOptions {
                seed: field!(options, "seed"),
                loop_limit: field!(options, "loop_limit"),
                tabu_loop_limit: field!(options, "tabu_loop_limit"),
                elite: field!(options, "elite"),
                start,
                trace: true,
            };
            search_result(tabu_search(problem, &options, control).unwrap())
        }
        "iterated_search" => {
            search_result(iterated_search(problem, &ours("rounds", start), control).unwrap())
        }
        "regional_search" => {
            let options = ours("passes", start);
            let result = regional_search(problem, &options, None, control).unwrap();
            let elsewhere = |regions: Vec<Vec<u8>>| {
                let search = |bytes: &Vec<u8>| unpack::<Region>(bytes)?.search(&Control::default());
                regions.iter().map(|bytes| Ok(pack(&search(bytes)?))).collect()
            };
            let spread = regional_search(problem, &options, Some(&elsewhere), control);
            assert_eq!(spread.unwrap(), result);
            search_result(result)
        }
        other => panic!("no function {other}"),
    }
}

#[test]
fn golden_vectors() {
    let files = std::fs::read_dir(format!("{FOLDER}/searches")).unwrap();
    let vectors: Vec<Value> = files.flat_map(|file| read(file.unwrap().path())).collect();
    assert!(!vectors.is_empty());
    for (i, path) in VectorPath::available().into_iter().enumerate() {
        let control = Control::new(1 + 2 * (i % 2), None);
        for (number, vector) in vectors.iter().enumerate() {
            let problem = problem(vector, path).unwrap();
            for call in vector["calls"].as_array().unwrap() {
                let function = call["function"].as_str().unwrap();
                let actual = answer(&problem, vector, call, &control);
                assert_eq!(actual, call["result"], "{function}, vector {number}, {}", path.name());
            }
        }
    }
}

fn read(file: impl AsRef<std::path::Path>) -> Vec<Value> {
    let vectors: Vec<Value> = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    assert!(!vectors.is_empty());
    vectors
}

fn part(name: &str) -> Vec<Value> {
    read(format!("{FOLDER}/stages_and_rules/{name}.json"))
}

#[test]
fn assignments() {
    for vector in part("assignments") {
        let costs: Vec<Vec<f64>> = field!(vector, "costs");
        let bounds =
            Bounds { lower: field!(vector, "size_min"), upper: field!(vector, "size_max") };
        let labels = assign(&costs.concat(), &bounds, &Control::default()).unwrap();
        assert_eq!(json!(labels), vector["labels"]);
    }
}

#[test]
fn acceptances() {
    for vector in part("acceptances") {
        let [value, current, best] =
            ["value", "current", "best"].map(|name| vector[name].as_f64().unwrap());
        let k = field!(vector, "k");
        let seeds = (0..64).filter(|&seed| accepts(value, current, best, k, &mut Rng::new(seed)));
        assert_eq!(seeds.collect::<Value>(), vector["seeds"], "{vector}");
    }
}

#[test]
fn efforts() {
    for vector in part("efforts") {
        let [n, d, k] = ["n", "d", "k"].map(|name| vector[name].as_u64().unwrap() as usize);
        let metric = vector["metric"].as_str().unwrap().parse().unwrap();
        let rows = vec![f64::from(metric != Metric::Precomputed); n * d];
        let scores = Scores::new(&rows, &vec![1.0; d], metric, VectorPath::best()).unwrap();
        let bounds = Bounds { lower: vec![1; k], upper: vec![n; k] };
        let problem = Problem::new(scores, bounds, [1.0, 0.0], Objective::Paper).unwrap();
        assert_eq!(json!(stage_patience(&problem, n)), vector["patience"], "{vector}");
        assert_eq!(json!(constrained_patience(&problem)), vector["constrained"]);
        assert_eq!(json!(level_runs(&problem)), vector["runs"], "{vector}");
        let levels = [n, 15_000, 20_000, 20_001]
            .map(|size| [0, 1, 2].map(|stage| level_effort(&problem, size, stage)));
        assert_eq!(json!(levels.concat()), vector["levels"], "{vector}");
    }
}

#[test]
fn refusals() {
    for vector in part("refusals") {
        let error = problem(&vector, VectorPath::best()).err();
        assert_eq!(json!(error.as_ref().map(Error::place)), vector["place"], "{vector}");
        assert_eq!(json!(error.map(|error| error.to_string())), vector["error"], "{vector}");
    }
}

#[test]
fn splitmix64_gives_its_published_outputs() {
    let mut rng = Rng::new(1_234_567);
    let published = [6457827717110365317, 3203168211198807973, 9817491932198370423];
    assert_eq!([rng.next_u64(), rng.next_u64(), rng.next_u64()], published);
    assert_eq!([rng.below(1000), rng.below(1000)], [249, 889]);
}
