//! The clusters among which a row chooses in one pass.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;
use serde::{Deserialize, Serialize};

use super::block::{Block, Form};
use super::points::{CENTRE_STEPS, nearest, peak, ratio, squared_distance};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::bytes::{GROUPS, LANES, Panel, Products, QUAD, ROWS};
use crate::kernels::simd::{VectorPath, vectorized};

/// Rows that stay in the cache while the panels pass, and rows that a thread takes at a time.
const TILE_ROWS: usize = 8 * ROWS;
const PART_ROWS: usize = 8 * TILE_ROWS;

/// Cluster s is in lane s mod 16. A row keeps the cheapest cluster of each lane, and its own.
/// Costs include the prices. An unrounded row's are counted from that of its nearest centre.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Candidates {
    /// Infinite in a lane that has no cluster, or whose cheapest is the row's own.
    pub costs: [f32; LANES],
    pub groups: [u16; LANES],
    pub own_cost: f32,
    /// Squared, to the centre of its own cluster.
    pub distance: f32,
}

impl Candidates {
    #[inline(always)]
    pub fn cluster(&self, lane: usize) -> usize {
        usize::from(self.groups[lane]) * LANES + lane
    }
}

/// Centres in 7 bits, each padded to whole quads, with a step of its own.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rounded {
    codes: Vec<i8>,
    pub steps: Vec<f64>,
    squares: Vec<f64>,
}

impl Rounded {
    pub fn new(centres: &[f64], d: usize, path: VectorPath) -> Self {
        let (k, width) = (centres.len() / d, d.next_multiple_of(QUAD));
        let mut rounded = Self { codes: vec![0; k * width], steps: vec![], squares: vec![] };
        let out = &mut rounded;
        vectorized!(path, |_simd| {
            for (centre, codes) in centres.chunks_exact(d).zip(out.codes.chunks_exact_mut(width)) {
                let peak = peak(centre);
                let (factor, mut squares) = (ratio(CENTRE_STEPS, peak), 0);
                for (code, x) in codes.iter_mut().zip(centre) {
                    *code = nearest(x * factor) as i8;
                    squares += i32::from(*code) * i32::from(*code);
                }
                let step = peak / CENTRE_STEPS;
                out.steps.push(step);
                out.squares.push(f64::from(squares) * step * step);
            }
        });
        rounded
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Places {
    Rounded(Rounded),
    Unrounded(Vec<f64>),
}

/// A row costs the cluster's price, plus its squared distance times `joining`. In its own cluster
/// it costs the whole of that distance, and `staying` times as much again up to `far`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Centres {
    pub places: Places,
    pub staying: Vec<f64>,
    pub far: f64,
    pub joining: Vec<f64>,
    pub prices: Vec<f64>,
}

impl Centres {
    #[inline(always)]
    fn candidates(
        &self,
        costs: [f64; LANES],
        groups: [u32; LANES],
        (own, distance): (usize, f64),
        base: f64,
    ) -> Candidates {
        let mut found = Candidates::zeroed();
        for lane in 0..LANES {
            let is_own = groups[lane] * LANES as u32 + lane as u32 == own as u32;
            found.costs[lane] = if is_own { f32::INFINITY } else { (costs[lane] - base) as f32 };
            found.groups[lane] = groups[lane] as u16;
        }
        found.own_cost = (distance + distance.min(self.far) * self.staying[own] + self.prices[own]
            - base) as f32;
        found.distance = distance as f32;
        found
    }
}

pub fn find(
    block: &Block,
    centres: &Centres,
    labels: &[u32],
    out: &mut [Candidates],
    control: &Control,
) -> Result<()> {
    let parts = out.chunks_mut(PART_ROWS).enumerate();
    let on_tiles = |work: &(dyn Fn(usize, &mut [Candidates]) + Sync)| {
        control.for_each(parts, |(part, out)| {
            for (tile, out) in out.chunks_mut(TILE_ROWS).enumerate() {
                work(part * PART_ROWS + tile * TILE_ROWS, out);
            }
        })
    };
    match &centres.places {
        Places::Rounded(rounded) => {
            let product = &Product::new(block, centres, rounded, labels);
            on_tiles(&|first, out| vectorized!(block.path, |_simd| product.tile(first, out)))
        }
        Places::Unrounded(places) => on_tiles(&|first, out| {
            vectorized!(block.path, |simd| by_differences(
                simd,
                block,
                (centres, places),
                labels,
                first,
                out
            ));
        }),
    }
}

/// A lane's cost is (row² + centre² − row's step · twice the centre's step · product) · joining
/// + price, in single precision. Past the last centre the price is infinite.
#[derive(Clone, Copy)]
struct Terms {
    squares: [f32; LANES],
    double_steps: [f32; LANES],
    joining: [f32; LANES],
    prices: [f32; LANES],
}

struct Product<'a> {
    block: &'a Block<'a>,
    centres: &'a Centres,
    rounded: &'a Rounded,
    labels: &'a [u32],
    panels: Vec<(Panel, [Terms; GROUPS])>,
}

impl<'a> Product<'a> {
    fn new(
        block: &'a Block,
        centres: &'a Centres,
        rounded: &'a Rounded,
        labels: &'a [u32],
    ) -> Self {
        let width = block.frame.width().next_multiple_of(QUAD);
        let terms = |group: usize| {
            let lanes = |values: &[f64], beyond: f32| {
                std::array::from_fn(|i| values.get(group * LANES + i).map_or(beyond, |&x| x as f32))
            };
            Terms {
                squares: lanes(&rounded.squares, 0.0),
                double_steps: lanes(&rounded.steps, 0.0).map(|step: f32| 2.0 * step),
                joining: lanes(&centres.joining, 0.0),
                prices: lanes(&centres.prices, f32::INFINITY),
            }
        };
        let panels = rounded.codes.chunks(GROUPS * LANES * width).enumerate().map(|(i, codes)| {
            (Panel::new(codes, width), std::array::from_fn(|group| terms(i * GROUPS + group)))
        });
        Self { block, centres, rounded, labels, panels: panels.collect() }
    }

    #[inline(always)]
    fn tile(&self, first: usize, out: &mut [Candidates]) {
        let block = self.block;
        // The last row stands in for those past the end.
        let mut rows = [block.record(first).bytes(); TILE_ROWS];
        let mut sizes = [(0.0, 0.0); TILE_ROWS];
        for (i, (row, size)) in rows.iter_mut().zip(&mut sizes).enumerate() {
            let record = block.record(first + i.min(out.len() - 1));
            *row = record.bytes();
            let step = record.step(block.frame);
            *size = (step, record.squares() * step * step);
        }
        let mut costs = [[f32::INFINITY; LANES]; TILE_ROWS];
        let mut groups = [[0u32; LANES]; TILE_ROWS];
        let mut own_products = [0; TILE_ROWS];
        let mut products = [Products::default(); ROWS];
        for (p, (panel, terms)) in self.panels.iter().enumerate() {
            for start in (0..out.len()).step_by(ROWS) {
                panel.multiply(block.path, rows.as_chunks().0[start / ROWS], &mut products);
                for i in start..out.len().min(start + ROWS) {
                    let products = &products[i - start];
                    let (step, square) = (sizes[i].0 as f32, sizes[i].1 as f32);
                    let (mut least, mut best) = (costs[i], groups[i]);
                    for g in 0..GROUPS {
                        let (terms, products) = (&terms[g], &products[g]);
                        for lane in 0..LANES {
                            let cross = step * terms.double_steps[lane] * products[lane] as f32;
                            let distance = square + terms.squares[lane] - cross;
                            let cost = distance * terms.joining[lane] + terms.prices[lane];
                            let is_less = cost < least[lane];
                            // Not by `is_less`, which would compile to a masked store.
                            least[lane] = if least[lane] < cost { least[lane] } else { cost };
                            best[lane] = if is_less { (p * GROUPS + g) as u32 } else { best[lane] };
                        }
                    }
                    (costs[i], groups[i]) = (least, best);
                    let own = self.labels[first + i] as usize;
                    let product = products.as_flattened()[own % (GROUPS * LANES)];
                    own_products[i] += product * i32::from(own / (GROUPS * LANES) == p);
                }
            }
        }
        for (i, out) in out.iter_mut().enumerate() {
            let (own, (step, square)) = (self.labels[first + i] as usize, sizes[i]);
            let cross = step * (2.0 * self.rounded.steps[own]) * f64::from(own_products[i]);
            let distance = (square + self.rounded.squares[own] - cross).max(0.0);
            let mut lanes = [0.0; LANES];
            for (lane, &cost) in lanes.iter_mut().zip(&costs[i]) {
                *lane = f64::from(cost);
            }
            *out = self.centres.candidates(lanes, groups[i], (own, distance), 0.0);
        }
    }
}

/// From unrounded points, whose differences lose nothing however far from the origin they lie.
#[inline(always)]
fn by_differences(
    simd: impl Simd,
    block: &Block,
    (centres, places): (&Centres, &[f64]),
    labels: &[u32],
    first: usize,
    out: &mut [Candidates],
) {
    let d = block.frame.width();
    let mut points = vec![0.0; out.len() * d];
    for (i, point) in points.chunks_exact_mut(d).enumerate() {
        block.read(simd, Form::Unrounded, first + i, point);
    }
    let mut costs = [[f64::INFINITY; LANES]; TILE_ROWS];
    let mut groups = [[0u32; LANES]; TILE_ROWS];
    let mut nearest = [(f64::INFINITY, 0.0); TILE_ROWS];
    for (s, centre) in places.chunks_exact(d).enumerate() {
        for (i, point) in points.chunks_exact(d).enumerate() {
            let distance = squared_distance(simd, point, centre);
            let cost = distance * centres.joining[s] + centres.prices[s];
            if distance < nearest[i].0 {
                nearest[i] = (distance, cost);
            }
            if cost < costs[i][s % LANES] {
                (costs[i][s % LANES], groups[i][s % LANES]) = (cost, (s / LANES) as u32);
            }
        }
    }
    for (i, (out, point)) in out.iter_mut().zip(points.chunks_exact(d)).enumerate() {
        let own = labels[first + i] as usize;
        let distance = squared_distance(simd, point, &places[own * d..][..d]);
        *out = centres.candidates(costs[i], groups[i], (own, distance), nearest[i].1);
    }
}
