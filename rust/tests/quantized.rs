//! The quantised search against the reference's golden vectors, on every path and in any blocks.

use cohesive::beyond::quantized::{Local, Message, Points, Remote, Rows, Values};
use cohesive::kernels::bytes::{Panel, Products, ROWS};
use cohesive::rng::Rng;
use cohesive::{Bounds, Control, VectorPath};
use serde_json::{Value, from_value};

fn golden() -> Vec<(String, Value)> {
    let text = include_str!("../../tests/golden/quantized.json");
    serde_json::from_str::<serde_json::Map<_, _>>(text).unwrap().into_iter().collect()
}

fn table(case: &Value) -> (Vec<f64>, usize) {
    let rows: Vec<Vec<f64>> = from_value(case["data"].clone()).unwrap();
    (rows.concat(), rows[0].len())
}

fn check(name: &str, case: &Value, rows: &mut dyn Rows, path: VectorPath, threads: usize) {
    let [lower, upper] = ["size_min", "size_max"].map(|key| from_value(case[key].clone()).unwrap());
    let control = Control::new(threads, None);
    let mut points = Points::new(rows, case["metric"] == "cosine", true, path, &control).unwrap();
    let found = points.search(&Bounds { lower, upper }, 7, case["passes"].as_u64(), &control);
    let expected: Vec<u32> = from_value(case["labels"].clone()).unwrap();
    assert_eq!(found.unwrap().labels, expected, "{name}, on {}", path.name());
}

#[test]
fn every_path_gives_the_labels_of_the_reference() {
    for (name, case) in golden() {
        let (doubles, d) = table(&case);
        let singles: Vec<f32> = doubles.iter().map(|&x| x as f32).collect();
        for path in VectorPath::available() {
            for (values, threads) in [(Values::Double(&doubles), 1), (Values::Single(&singles), 2)]
            {
                check(&name, &case, &mut Local::new(values, d, path).unwrap(), path, threads);
            }
        }
    }
}

#[test]
fn so_do_rows_in_blocks() {
    let (path, control) = (VectorPath::best(), Control::default());
    for (name, case) in golden() {
        let (values, d) = table(&case);
        let blocks: Vec<&[f64]> = values.chunks(23 * d).collect();
        let answer = |(bytes, &block): (Vec<u8>, _)| {
            let (message, values) = (Message::read(&bytes)?, Values::Double(block));
            let records = Local::new(values, d, path)?.round(&message.frame, &control)?;
            Ok(message.answer(values, records.get(), path, &control)?.get().to_vec())
        };
        let spread = |messages: Vec<Vec<u8>>| {
            messages.into_iter().zip(&blocks).filter(|(m, _)| !m.is_empty()).map(answer).collect()
        };
        let lengths: Vec<usize> = blocks.iter().map(|block| block.len() / d).collect();
        check(
            &name,
            &case,
            &mut Remote { lengths: &lengths, d, wave: 2, spread: &spread },
            path,
            1,
        );
    }
}

/// The largest codes, with one sign throughout, are where 16-bit sums would saturate.
#[test]
fn products_are_exact_at_the_largest_codes() {
    let mut rng = Rng::new(0);
    for (k, width, choices) in [(1, 4, 1), (17, 12, 2), (64, 68, 3), (64, 1 << 12, 1)] {
        let centres: Vec<i8> = (0..k * width).map(|_| [63, -63, 5][rng.below(choices)]).collect();
        let bytes: Vec<u8> = (0..ROWS * width).map(|_| [255, 1, 77][rng.below(choices)]).collect();
        let rows: [&[u8]; ROWS] = std::array::from_fn(|i| &bytes[i * width..][..width]);
        let mut expected = [Products::default(); ROWS];
        for (row, products) in rows.iter().zip(&mut expected) {
            for (centre, product) in centres.chunks(width).zip(products.as_flattened_mut()) {
                let terms = row.iter().zip(centre).map(|(&a, &b)| (a as i32 - 128) * b as i32);
                *product = terms.sum();
            }
        }
        let panel = Panel::new(&centres, width);
        for path in VectorPath::available() {
            let mut found = [Products::default(); ROWS];
            panel.multiply(path, rows, &mut found);
            assert_eq!(found, expected, "{}", path.name());
            #[cfg(target_arch = "x86_64")]
            if let VectorPath::Avx512(simd) = path {
                let mut found = [Products::default(); ROWS];
                panel.multiply_without_vnni(simd, rows, &mut found);
                assert_eq!(found, expected, "avx512 without VNNI");
            }
        }
    }
}
