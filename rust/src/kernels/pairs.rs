//! Scores of one element against many, and the `AddVal` update built on them.

use pulp::Simd;
use serde::{Deserialize, Serialize};

use super::column::{Column, Sums, TILE, padded};
use super::simd::{Lanes, VectorPath, scalar, vectorized};

/// Vectors in flight at once, to hide the latency of each one's chain of additions.
pub const GROUP: usize = 4;
pub type Group<S> = [Lanes<S>; GROUP];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Norm {
    L1,
    L2,
    SquaredL2,
}

impl Norm {
    #[inline(always)]
    pub fn term<S: Simd>(self, gap: Lanes<S>) -> Lanes<S> {
        if self == Self::L1 { gap.abs() } else { gap * gap }
    }

    #[inline(always)]
    pub fn finish<S: Simd>(self, total: Lanes<S>) -> Lanes<S> {
        if self == Self::L2 { total.sqrt() } else { total }
    }

    /// (2.4) or (2.5) for one pair.
    pub fn between(self, x: &[f64], y: &[f64]) -> f64 {
        let terms = x.iter().zip(y).map(|(x_p, y_p)| self.term(scalar(x_p - y_p)));
        self.finish(terms.fold(scalar(0.0), |total, term| total + term)).get()
    }
}

/// Points stored twice: by row, and in tiles that hold one attribute of [`TILE`] points together.
pub struct Points {
    pub d: usize,
    pub rows: Vec<f64>,
    pub(super) tiles: Column,
}

impl Points {
    pub fn new(rows: Vec<f64>, d: usize) -> Self {
        let mut tiles = Column::zeros(padded(rows.len() / d) * d);
        for (t, row) in rows.chunks_exact(d).enumerate() {
            for (p, &x_p) in row.iter().enumerate() {
                tiles[(t / TILE * d + p) * TILE + t % TILE] = x_p;
            }
        }
        Self { d, rows, tiles }
    }

    #[inline(always)]
    pub fn row(&self, t: usize) -> &[f64] {
        &self.rows[t * self.d..][..self.d]
    }

    /// The norm from each of `origins` to each of `elements`, whose rows are read only once.
    #[inline(always)]
    pub fn measure_rows<const M: usize>(
        &self,
        norm: Norm,
        origins: [&[f64]; M],
        elements: &[usize],
    ) -> [Vec<f64>; M] {
        let mut measures = origins.map(|_| Vec::with_capacity(elements.len()));
        let (origins, (fours, rest)) =
            (origins.map(|origin| &origin[..self.d]), elements.as_chunks::<4>());
        // Several sums at once hide the latency of each one's additions.
        for four in fours {
            let (rows, mut sums) = (four.map(|t| self.row(t)), [[scalar(0.0); 4]; M]);
            for p in 0..self.d {
                for (sums, origin) in sums.iter_mut().zip(origins) {
                    for (sum, row) in sums.iter_mut().zip(rows) {
                        *sum = *sum + norm.term(scalar(row[p] - origin[p]));
                    }
                }
            }
            for (measures, sums) in measures.iter_mut().zip(sums) {
                measures.extend(sums.map(|sum| norm.finish(sum).get()));
            }
        }
        for (measures, origin) in measures.iter_mut().zip(origins) {
            measures.extend(rest.iter().map(|&t| norm.between(self.row(t), origin)));
        }
        measures
    }

    /// How many points stay in the second-level cache together: a whole number of tiles.
    pub fn cached(&self) -> usize {
        padded(32_768 / self.d + 1)
    }

    /// The norm from `origin` to each point of the group that begins at `first`.
    #[inline(always)]
    pub fn measure<S: Simd>(&self, simd: S, norm: Norm, origin: &[f64], first: usize) -> Group<S> {
        self.measure_many(simd, norm, [origin], first)[0]
    }

    /// The same for several origins, which share each load of the points.
    #[inline(always)]
    fn measure_many<S: Simd, const M: usize>(
        &self,
        simd: S,
        norm: Norm,
        origins: [&[f64]; M],
        first: usize,
    ) -> [Group<S>; M] {
        let tile = &self.tiles[first / TILE * self.d * TILE..][..self.d * TILE];
        let offset = first % TILE / (GROUP * S::F64_LANES) * (GROUP * S::F64_LANES);
        let attributes = tile.as_chunks::<TILE>().0;
        let origins = origins.map(
            #[inline(always)]
            |origin| &origin[..attributes.len()],
        );
        let mut groups = [[Lanes::splat(simd, 0.0); GROUP]; M];
        for (p, attribute) in attributes.iter().enumerate() {
            for (totals, origin) in groups.iter_mut().zip(&origins) {
                for (i, total) in totals.iter_mut().enumerate() {
                    let x_p = Lanes::load(simd, attribute, offset + i * S::F64_LANES);
                    *total = *total + norm.term(x_p - origin[p]);
                }
            }
        }
        for total in groups.as_flattened_mut() {
            *total = norm.finish(*total);
        }
        groups
    }
}

/// Where the measure of a pair comes from.
pub enum Source {
    Points(Points, Norm),
    /// Rows `stride` apart.
    Matrix {
        entries: Column,
        stride: usize,
    },
}

/// Compile `$body` once per kind of source, so that no inner loop asks which it is.
macro_rules! with_measure {
    ($source:expr, $simd:ident, |$measure:ident| $body:expr) => {
        match $source {
            Source::Points(points, Norm::L1) => {
                with_measure!(@points points, Norm::L1, $simd, $measure, $body)
            }
            Source::Points(points, Norm::L2) => {
                with_measure!(@points points, Norm::L2, $simd, $measure, $body)
            }
            Source::Points(points, Norm::SquaredL2) => {
                with_measure!(@points points, Norm::SquaredL2, $simd, $measure, $body)
            }
            Source::Matrix { entries, stride } => {
                let $measure = inlined(
                    #[inline(always)]
                    |t, first| load_group($simd, &entries[t * stride + first..]),
                );
                $body
            }
        }
    };
    (@points $points:ident, $norm:expr, $simd:ident, $measure:ident, $body:expr) => {{
        let $measure = inlined(
            #[inline(always)]
            |t, first| $points.measure($simd, $norm, $points.row(t), first),
        );
        $body
    }};
}

/// Stable Rust takes an attribute on a closure only where it is an argument.
#[inline(always)]
fn inlined<T, F: Fn(usize, usize) -> T>(closure: F) -> F {
    closure
}

#[inline(always)]
pub fn load_group<S: Simd>(simd: S, values: &[f64]) -> Group<S> {
    let values = &values[..GROUP * S::F64_LANES];
    let mut group = [Lanes::splat(simd, 0.0); GROUP];
    for (i, lanes) in group.iter_mut().enumerate() {
        *lanes = Lanes::load(simd, values, i * S::F64_LANES);
    }
    group
}

/// `values` cut into groups, each with the index of its first element.
#[inline(always)]
pub fn groups<S: Simd>(_: S, values: &mut [f64]) -> impl Iterator<Item = (usize, &mut [f64])> {
    let width = GROUP * S::F64_LANES;
    values.chunks_exact_mut(width).enumerate().map(move |(i, group)| (i * width, group))
}

/// Turns a measure into a score and its square, in whole grid steps.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Grid {
    /// Steps per unit of the measure.
    pub scale: f64,
    /// One over the number of steps up to the ceiling.
    pub step: f64,
}

impl Grid {
    #[inline(always)]
    pub fn snap<S: Simd>(self, measure: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let score = measure * self.scale;
        (score.round(), (score * score * self.step).round())
    }
}

/// The measure from `t` to the elements from `start` on.
pub fn measure_row(path: VectorPath, source: &Source, t: usize, start: usize, row: &mut [f64]) {
    vectorized!(path, |simd| with_measure!(source, simd, |measure| {
        for (first, out) in groups(simd, row) {
            for (i, lanes) in measure(t, start + first).into_iter().enumerate() {
                lanes.store(out, i * lanes.as_slice().len());
            }
        }
    }));
}

/// Procedure "Updating move value" for the elements from `first` on: `t` goes `from` → `to`.
pub fn shift(
    path: VectorPath,
    (source, grid): (&Source, Grid),
    (t, weight): (usize, f64),
    first: usize,
    from: Sums,
    to: Sums,
) {
    vectorized!(path, |simd| with_measure!(source, simd, |measure| {
        let from = groups(simd, from.values).zip(groups(simd, from.squares));
        let to = groups(simd, to.values).zip(groups(simd, to.squares));
        for (((at, from_values), (_, from_squares)), ((_, to_values), (_, to_squares))) in
            from.zip(to)
        {
            for (i, lanes) in measure(t, first + at).into_iter().enumerate() {
                let (score, square) = grid.snap(lanes);
                let (score, square) = (score * weight, square * weight);
                let at = i * lanes.as_slice().len();
                (Lanes::load(simd, from_values, at) - score).store(from_values, at);
                (Lanes::load(simd, from_squares, at) - square).store(from_squares, at);
                (Lanes::load(simd, to_values, at) + score).store(to_values, at);
                (Lanes::load(simd, to_squares, at) + square).store(to_squares, at);
            }
        }
    }));
}

/// (2.15): add the scores against `members` to the sums of the elements from `first` on.
pub fn accumulate(
    path: VectorPath,
    (source, grid): (&Source, Grid),
    (members, weights): (&[usize], Option<&[f64]>),
    first: usize,
    sums: Sums,
) {
    vectorized!(path, |simd| with_measure!(source, simd, |measure| {
        for ((at, values), (_, squares)) in
            groups(simd, sums.values).zip(groups(simd, sums.squares))
        {
            let mut value_totals = load_group(simd, values);
            let mut square_totals = load_group(simd, squares);
            for &t in members {
                let weight = if let Some(weights) = weights { weights[t] } else { 1.0 };
                for (i, lanes) in measure(t, first + at).into_iter().enumerate() {
                    let (score, square) = grid.snap(lanes);
                    value_totals[i] = value_totals[i] + score * weight;
                    square_totals[i] = square_totals[i] + square * weight;
                }
            }
            store_group(value_totals, values);
            store_group(square_totals, squares);
        }
    }));
}

#[inline(always)]
pub fn store_group<S: Simd>(group: Group<S>, values: &mut [f64]) {
    for (i, lanes) in group.into_iter().enumerate() {
        lanes.store(values, i * S::F64_LANES);
    }
}

/// The scores between `points` and `origins`, and their squares: summed by point, and by origin.
pub fn sum_both_ways(
    path: VectorPath,
    (points, norm, grid): (&Points, Norm, Grid),
    origins: &[&[f64]],
) -> ([Column; 2], Vec<[f64; 2]>) {
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        (points, norm, grid): (&Points, Norm, Grid),
        origins: &[&[f64]],
    ) -> ([Column; 2], Vec<[f64; 2]>) {
        let n = points.rows.len() / points.d;
        let [mut values, mut squares, mut is_point] = [(); 3].map(|()| Column::zeros(n));
        is_point[..n].fill(1.0); // the padding must not count for an origin
        let mut across = vec![[0.0; 2]; origins.len()];
        for ((at, values), (_, squares)) in
            groups(simd, &mut values).zip(groups(simd, &mut squares))
        {
            let (mut value_totals, mut square_totals) =
                (load_group(simd, values), load_group(simd, squares));
            let counts = load_group(simd, &is_point[at..]);
            for (two, sums) in origins.chunks(2).zip(across.chunks_mut(2)) {
                let measures = points.measure_many(simd, norm, [two[0], two[two.len() - 1]], at);
                for (group, sum) in measures.into_iter().zip(sums) {
                    let mut lane_sums = [Lanes::splat(simd, 0.0); 2];
                    for (i, lanes) in group.into_iter().enumerate() {
                        let (score, square) = grid.snap(lanes);
                        value_totals[i] = value_totals[i] + score;
                        square_totals[i] = square_totals[i] + square;
                        lane_sums =
                            [lane_sums[0] + score * counts[i], lane_sums[1] + square * counts[i]];
                    }
                    for (sum, lanes) in sum.iter_mut().zip(&lane_sums) {
                        *sum += lanes.as_slice().iter().sum::<f64>();
                    }
                }
            }
            store_group(value_totals, values);
            store_group(square_totals, squares);
        }
        ([values, squares], across)
    }
    vectorized!(path, |simd| match norm {
        Norm::L1 => run(simd, (points, Norm::L1, grid), origins),
        Norm::L2 => run(simd, (points, Norm::L2, grid), origins),
        Norm::SquaredL2 => run(simd, (points, Norm::SquaredL2, grid), origins),
    })
}

/// Rows, end to end, and their weights unless all are 1.
pub type Weighted<'a> = (&'a [f64], Option<&'a [f64]>);

/// Like [`accumulate`], from `points` to outside `members`, with no grid and in the order given.
pub fn accumulate_plain(
    path: VectorPath,
    points: &Points,
    norm: Norm,
    members: Weighted,
    sums: Sums,
) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, points: &Points, norm: Norm, members: Weighted, sums: Sums) {
        let (members, weights) = members;
        for ((at, values), (_, squares)) in
            groups(simd, sums.values).zip(groups(simd, sums.squares))
        {
            let mut value_totals = load_group(simd, values);
            let mut square_totals = load_group(simd, squares);
            for (t, member) in members.chunks_exact(points.d).enumerate() {
                for (i, score) in points.measure(simd, norm, member, at).into_iter().enumerate() {
                    let term = if let Some(weights) = weights { score * weights[t] } else { score };
                    value_totals[i] = value_totals[i] + term;
                    square_totals[i] = square_totals[i] + term * score;
                }
            }
            store_group(value_totals, values);
            store_group(square_totals, squares);
        }
    }
    vectorized!(path, |simd| match norm {
        Norm::L1 => run(simd, points, Norm::L1, members, sums),
        Norm::L2 => run(simd, points, Norm::L2, members, sums),
        Norm::SquaredL2 => run(simd, points, Norm::SquaredL2, members, sums),
    });
}
