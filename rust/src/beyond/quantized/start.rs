//! The first partition: recursive cuts between two means.

use pulp::Simd;

use super::block::{Block, Form};
use super::points::{dot, squared_distance};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::vectorized;
use crate::problem::Bounds;
use crate::rng::Rng;

/// The two means are fitted to at most this many rows, in so many iterations.
const FITTED_ROWS: usize = 128;
const ITERATIONS: usize = 3;
/// Each side of a cut gets at least one in so many of the clusters.
const LEAST_SHARE: usize = 8;
/// A cut prefers a gap that is this many times as wide as the two clusters beside it.
const GAP: f64 = 2.0;

/// Sizes within the bounds that sum to `n`, and are as even as can be.
pub fn even_sizes(bounds: &Bounds, n: usize) -> Vec<usize> {
    let at = |level: usize| {
        bounds
            .lower
            .iter()
            .zip(&bounds.upper)
            .map(move |(&lower, &upper)| level.clamp(lower, upper))
    };
    let (mut low, mut high) = (0, n);
    while low < high {
        let middle = (low + high).div_ceil(2);
        (low, high) =
            if at(middle).sum::<usize>() <= n { (middle, high) } else { (low, middle - 1) };
    }
    let mut left = n - at(low).sum::<usize>();
    let size = |(size, next): (usize, usize)| {
        let more = left.min(next - size);
        left -= more;
        size + more
    };
    at(low).zip(at(low + 1)).map(size).collect()
}

/// The labels of clusters of these sizes, one after another.
pub fn runs(sizes: &[usize]) -> impl Iterator<Item = u32> {
    (0..).zip(sizes).flat_map(|(s, &size)| std::iter::repeat_n(s, size))
}

/// The same shares of a sample of `m` of the `n` rows, with a row for every cluster.
pub fn shrunk(bounds: &Bounds, n: usize, m: usize) -> Bounds {
    let k = bounds.lower.len();
    let share = |count: usize| count * (m - k) / (n - k).max(1);
    let (mut shrunk, mut total) = (bounds.clone(), 0);
    for (s, size) in even_sizes(bounds, n).into_iter().enumerate() {
        let before = total;
        total += size - 1;
        let size = 1 + share(total) - share(before);
        shrunk.lower[s] = (bounds.lower[s] * m / n).clamp(1, size);
        shrunk.upper[s] = (bounds.upper[s] * m).div_ceil(n).max(size);
    }
    shrunk
}

/// The rows in an order in which each cluster's are consecutive.
pub fn cut(
    block: &Block,
    form: Form,
    mut rows: Vec<usize>,
    sizes: &[usize],
    seed: u64,
    control: &Control,
) -> Result<Vec<usize>> {
    if sizes.len() == 1 {
        return Ok(rows);
    }
    let mut rng = Rng::new(seed);
    rng.shuffle(&mut rows);
    let members = &rows;
    let (projections, ..) = vectorized!(block.path, |simd| two_means(simd, block, form, members));
    let n_left = projections.iter().filter(|&&projection| projection < 0.0).count();
    let mut order: Vec<(f64, usize)> = projections.into_iter().zip(rows).collect();
    order.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)));
    let (line, mut rows): (Vec<f64>, Vec<usize>) = order.into_iter().unzip();

    let (k, least) = (sizes.len(), sizes.len().div_ceil(LEAST_SHARE));
    let ends = sizes.iter().scan(0, |end, size| {
        *end += size;
        Some(*end)
    });
    let badness = |&(count, end): &(usize, usize)| {
        let (first, last) = (end - sizes[count - 1], end + sizes[count] - 1);
        let extents = (line[end - 1] - line[first]) + (line[last] - line[end]);
        (line[end] - line[end - 1] <= GAP * extents, end.abs_diff(n_left))
    };
    let cuts = (1..).zip(ends).take(k - least).skip(least - 1);
    let (count, end) = cuts.min_by_key(badness).expect("k is 2 or more");
    let (n, right) = (rows.len(), rows.split_off(end));
    let halves =
        [(rows, &sizes[..count], rng.next_u64()), (right, &sizes[count..], rng.next_u64())];
    let work = |(rows, sizes, seed)| cut(block, form, rows, sizes, seed, control);
    Ok(control.both(n, halves, work)?.concat())
}

/// Lloyd's method for two means, from the first row and the one farthest from it.
///
/// Returns each row's projection, which is below 0 on the side of the first mean; the squared
/// distance between the means; and the mean squared distance from a row to the nearer one.
#[inline(always)]
pub fn two_means(
    simd: impl Simd,
    block: &Block,
    form: Form,
    rows: &[usize],
) -> (Vec<f64>, f64, f64) {
    let (d, m) = (block.frame.width(), rows.len().min(FITTED_ROWS));
    let mut points = vec![0.0; m * d];
    let (mut far, mut most) = (0, 0.0);
    for (i, &t) in rows[..m].iter().enumerate() {
        block.read(simd, form, t, &mut points[i * d..][..d]);
        let distance = squared_distance(simd, &points[i * d..][..d], &points[..d]);
        (far, most) = if distance > most { (i, distance) } else { (far, most) };
    }
    let mut means = [points[..d].to_vec(), points[far * d..][..d].to_vec()];
    let (mut axis, mut middle) = (vec![0.0; d], vec![0.0; d]);
    let mut sums = [vec![0.0; d], vec![0.0; d]];
    for _ in 0..ITERATIONS {
        let offset = bisector(simd, &means, &mut axis, &mut middle);
        let mut counts = [0.0; 2];
        sums.iter_mut().for_each(|sum| sum.fill(0.0));
        for point in points.chunks_exact(d) {
            let side = usize::from(dot(simd, point, &axis) - offset >= 0.0);
            counts[side] += 1.0;
            for (sum, x) in sums[side].iter_mut().zip(point) {
                *sum += x;
            }
        }
        for side in 0..2 {
            if counts[side] > 0.0 {
                let share = 1.0 / counts[side];
                for (mean, sum) in means[side].iter_mut().zip(&sums[side]) {
                    *mean = sum * share;
                }
            }
        }
    }
    let offset = bisector(simd, &means, &mut axis, &mut middle);
    let (mut projections, mut spread) = (Vec::with_capacity(rows.len()), 0.0);
    for point in points.chunks_exact(d) {
        let projection = dot(simd, point, &axis) - offset;
        spread += squared_distance(simd, point, &means[usize::from(projection >= 0.0)]);
        projections.push(projection);
    }
    for &t in &rows[m..] {
        block.read(simd, form, t, &mut middle);
        projections.push(dot(simd, &middle, &axis) - offset);
    }
    (projections, dot(simd, &axis, &axis), spread / m as f64)
}

/// Write the axis from the first mean to the second, and return the projection of their middle.
#[inline(always)]
fn bisector(simd: impl Simd, means: &[Vec<f64>; 2], axis: &mut [f64], middle: &mut [f64]) -> f64 {
    for ((along, between), (a, b)) in
        axis.iter_mut().zip(&mut *middle).zip(means[0].iter().zip(&means[1]))
    {
        (*along, *between) = (b - a, (a + b) / 2.0);
    }
    dot(simd, middle, axis)
}
