//! Entries in ascending order, sorted only as far as they are read.

use crate::ranking::sort;

/// The first batch that is sorted; each later one is four times what came before.
const FIRST_BATCH: usize = 16;

pub struct Ascending {
    entries: Vec<(f64, usize)>,
    read: usize,
    sorted: usize,
}

impl Ascending {
    pub fn new(entries: Vec<(f64, usize)>) -> Self {
        Self { entries, read: 0, sorted: 0 }
    }

    pub fn peek(&mut self) -> Option<(f64, usize)> {
        if self.read == self.sorted {
            let rest = &mut self.entries[self.read..];
            let count = (4 * self.read).max(FIRST_BATCH).min(rest.len());
            if count < rest.len() {
                let order = |x: &(f64, usize), y: &_| x.partial_cmp(y).expect("no cost is NaN");
                rest.select_nth_unstable_by(count, order);
            }
            sort(&mut rest[..count]);
            self.sorted += count;
        }
        self.entries.get(self.read).copied()
    }
}

impl Iterator for Ascending {
    type Item = (f64, usize);

    fn next(&mut self) -> Option<Self::Item> {
        self.peek().inspect(|_| self.read += 1)
    }
}
