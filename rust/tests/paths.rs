//! The vector paths that the golden vectors run on, and the one kernel that no search reaches.

use cohesive::moments::{Members, score_moments};
use cohesive::rng::Rng;
use cohesive::{Control, Metric, VectorPath};

#[test]
fn each_processor_takes_its_widest_path_and_keeps_the_portable_one() {
    #[cfg(target_arch = "aarch64")]
    assert_eq!(VectorPath::best().name(), "neon");
    #[cfg(target_arch = "x86_64")]
    assert_eq!(VectorPath::best().name().starts_with("avx"), is_x86_feature_detected!("avx2"));
    assert!(VectorPath::available().iter().any(|path| path.name() == "portable"));
}

#[test]
fn new_rows_get_the_same_scores_on_every_path() {
    let mut rng = Rng::new(0);
    let mut draw = |count| (0..count).map(|_| 0.1 + rng.below(9973) as f64 / 7.0).collect();
    for metric in [Metric::Euclidean, Metric::Manhattan, Metric::SqEuclidean, Metric::Cosine] {
        // Both sides of each vector's width, of a group of them, and of a batch.
        for (m, d) in [(1, 1), (2, 2), (3, 3), (7, 2), (8, 5), (9, 9), (33, 3), (257, 4)] {
            let (rows, member_rows): (Vec<f64>, Vec<f64>) = (draw(m * d), draw(7 * d));
            let (labels, weights) = (&[0, 1, 2, 0, 1, 0, 0], [0.3, 2.0, 1.0, 7.0, 0.1, 1.0, 5.0]);
            let weights = (d % 2 == 0).then_some(weights.as_slice());
            let members = Members { rows: &member_rows, d, labels, k: 3, weights };
            let on = |path| score_moments(&rows, &members, metric, path, &Control::default());
            let expected = on(VectorPath::Portable).unwrap();
            for path in VectorPath::available() {
                assert_eq!(on(path).unwrap(), expected, "{metric:?}, {m} rows, {}", path.name());
            }
        }
    }
}
