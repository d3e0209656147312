//! One number per element, laid out for vector loops.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

/// Columns are padded to a multiple of this, so that no kernel needs a loop for the remainder.
pub const TILE: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Tile([f64; TILE]);

#[derive(Clone)]
pub struct Column(Vec<Tile>);

pub fn padded(n: usize) -> usize {
    n.next_multiple_of(TILE)
}

impl Column {
    pub fn filled(n: usize, value: f64) -> Self {
        Self(vec![Tile([value; TILE]); n.div_ceil(TILE)])
    }

    pub fn zeros(n: usize) -> Self {
        Self::filled(n, 0.0)
    }
}

impl Deref for Column {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Column {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// `AddVal` and `AddSq` of one cluster, for a run of elements.
pub struct Sums<'a> {
    pub values: &'a mut [f64],
    pub squares: &'a mut [f64],
}

impl<'a> Sums<'a> {
    /// Runs of `length` elements, a multiple of [`TILE`], each with the index of its first.
    pub fn parts(self, length: usize) -> impl Iterator<Item = (usize, Sums<'a>)> {
        let parts = self.values.chunks_mut(length).zip(self.squares.chunks_mut(length));
        parts.enumerate().map(move |(i, (values, squares))| (i * length, Sums { values, squares }))
    }
}
