//! The reference's golden vectors, on every vector path and on one and three threads.

use cohesive::results::{Evaluation, SearchResult};
use cohesive::rng::Rng;
use cohesive::*;
use serde_json::{Value, from_value, json};

const VECTORS: &str = include_str!("../../tests/golden/vectors.json");

macro_rules! field {
    ($object:expr, $name:literal) => {
        from_value($object[$name].clone()).expect($name)
    };
}

fn problem(arguments: &Value, path: VectorPath) -> Problem {
    let data: Vec<Vec<f64>> = field!(arguments, "data");
    let weights: Option<Vec<f64>> = field!(arguments, "feature_weights");
    let weights = weights.unwrap_or(vec![1.0; data[0].len()]);
    let metric = arguments["metric"].as_str().unwrap().parse().unwrap();
    let scores = Scores::new(&data.concat(), &weights, metric, path).unwrap();
    let bounds =
        Bounds { lower: field!(arguments, "size_min"), upper: field!(arguments, "size_max") };
    let objective =
        if arguments["objective"] == "pooled" { Objective::Pooled } else { Objective::Paper };
    Problem::new(scores, bounds, field!(arguments, "alpha"), objective).unwrap()
}

fn evaluation(best: Evaluation) -> Value {
    json!({
        "labels": best.labels,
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
    fields["initial_labels"] = json!(result.initial_labels);
    let moves = result.trace.unwrap().into_iter();
    fields["trace"] = moves
        .map(|m| json!([m.element, m.source, m.target, m.delta, m.step, m.kind.name()]))
        .collect();
    fields
}

fn answer(problem: &Problem, function: &str, options: &Value, control: &Control) -> Value {
    let labels = || -> Vec<usize> { field!(options, "labels") };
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
                start: field!(options, "start"),
                trace: true,
            };
            search_result(tabu_search(problem, &options, control).unwrap())
        }
        "iterated_search" => {
            let options = IteratedOptions {
                seed: field!(options, "seed"),
                rounds: field!(options, "rounds"),
                sample_size: field!(options, "sample_size"),
                start: field!(options, "start"),
                trace: true,
            };
            search_result(iterated_search(problem, &options, control).unwrap())
        }
        other => panic!("no function {other}"),
    }
}

#[test]
fn golden_vectors() {
    let vectors: Vec<Value> = serde_json::from_str(VECTORS).unwrap();
    assert!(!vectors.is_empty());
    for (i, path) in VectorPath::available().into_iter().enumerate() {
        let control = Control::new(1 + 2 * (i % 2), None);
        for (number, vector) in vectors.iter().enumerate() {
            let problem = problem(&vector["problem"], path);
            for call in vector["calls"].as_array().unwrap() {
                let function = call["function"].as_str().unwrap();
                let actual = answer(&problem, function, &call["options"], &control);
                assert_eq!(actual, call["result"], "{function}, vector {number}, {}", path.name());
            }
        }
    }
}

#[test]
fn splitmix64_gives_its_published_outputs() {
    let mut rng = Rng::new(1_234_567);
    let published = [6457827717110365317, 3203168211198807973, 9817491932198370423];
    assert_eq!([rng.next_u64(), rng.next_u64(), rng.next_u64()], published);
    assert_eq!([rng.below(1000), rng.below(1000)], [249, 889]);
}
