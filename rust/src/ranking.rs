//! Picking the cheapest elements, with ties going to the lowest index as they do in the reference.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A cost and an element, packed so that they sort as the pair does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u128);

/// A whole number that sorts as `cost` does.
pub fn sortable(cost: f64) -> u64 {
    let bits = (cost + 0.0).to_bits(); // −0 and 0 must tie
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

impl Key {
    fn new((cost, t): (f64, usize)) -> Self {
        Self(u128::from(sortable(cost)) << 64 | t as u128)
    }

    fn unpack(self) -> (f64, usize) {
        let sortable = (self.0 >> 64) as u64;
        let bits = if sortable >> 63 == 1 { sortable ^ 1 << 63 } else { !sortable };
        (f64::from_bits(bits), self.0 as u64 as usize)
    }
}

/// The elements that could go from one cluster to another, cheapest first.
///
/// Few ever leave a queue, so it holds only the cheapest and refills when they are gone.
#[derive(Clone, Default)]
pub struct Queue {
    shortlist: BinaryHeap<Reverse<Key>>,
    /// Every element up to this key is on the shortlist.
    limit: Option<Key>,
    length: usize,
}

impl Queue {
    /// An element has arrived.
    pub fn push(&mut self, entry: (f64, usize)) {
        if Some(Key::new(entry)) <= self.limit {
            self.shortlist.push(Reverse(Key::new(entry)));
        }
    }

    /// The cheapest element that `is_present`. `all` lists those, should the shortlist run out.
    pub fn head<I: Iterator<Item = (f64, usize)>>(
        &mut self,
        is_present: impl Fn(usize) -> bool,
        all: impl FnOnce() -> I,
    ) -> Option<(f64, usize)> {
        while self.peek().is_some_and(|(_, t)| !is_present(t)) {
            self.shortlist.pop();
        }
        if self.shortlist.is_empty() {
            self.refill(all());
        }
        self.peek()
    }

    fn peek(&self) -> Option<(f64, usize)> {
        self.shortlist.peek().map(|key| key.0.unpack())
    }

    fn refill(&mut self, all: impl Iterator<Item = (f64, usize)>) {
        self.length = (8 * self.length).max(8);
        let keys = least_keys(all, self.length);
        let is_all = keys.len() < self.length;
        self.limit = if is_all { Some(Key(u128::MAX)) } else { keys.iter().max().copied() };
        self.shortlist = keys.into_iter().map(Reverse).collect();
    }
}

fn least_keys(entries: impl Iterator<Item = (f64, usize)>, count: usize) -> Vec<Key> {
    if count == 0 {
        return Vec::new();
    }
    let trim = |keys: &mut Vec<Key>| {
        let last = *keys.select_nth_unstable(count - 1).1;
        keys.truncate(count);
        last.unpack().0
    };
    let mut keys = Vec::with_capacity(3 * count.min(1024));
    let mut highest = f64::INFINITY;
    entries.for_each(|entry| {
        if entry.0 <= highest {
            keys.push(Key::new(entry));
            if keys.len() == 3 * count {
                highest = trim(&mut keys);
            }
        }
    });
    if keys.len() > count {
        trim(&mut keys);
    }
    keys
}

/// The indices of the `count` least `costs`, least first; the lowest index first among ties.
pub fn least(costs: &[f64], count: usize) -> Vec<usize> {
    least_of(costs.iter().copied().zip(0..), count).into_iter().map(|(_, i)| i).collect()
}

/// The `count` least `entries`, sorted.
pub fn least_of(entries: impl Iterator<Item = (f64, usize)>, count: usize) -> Vec<(f64, usize)> {
    let mut keys = least_keys(entries, count);
    keys.sort_unstable();
    keys.into_iter().map(Key::unpack).collect()
}

/// The entry of least cost; the lowest index among ties (ruling 19).
pub fn argmin(entries: impl Iterator<Item = (f64, usize)>) -> Option<(f64, usize)> {
    entries.reduce(|best, entry| if entry < best { entry } else { best })
}

/// Flag the `count` least `costs`; the lowest indices among ties.
pub fn flag_least(costs: &[f64], count: usize) -> Vec<bool> {
    if count == 0 {
        return vec![false; costs.len()];
    }
    let mut keys: Vec<u64> = costs.iter().map(|&cost| sortable(cost)).collect();
    let (below, &mut last, _) = keys.select_nth_unstable(count - 1);
    let mut ties = 1 + below.iter().filter(|&&key| key == last).count();
    let is_flagged = |&cost: &f64| {
        let is_tie = sortable(cost) == last && ties > 0;
        ties -= usize::from(is_tie);
        (sortable(cost) < last) | is_tie
    };
    costs.iter().map(is_flagged).collect()
}

/// Sort as Python sorts (cost, index) pairs.
pub fn sort(entries: &mut [(f64, usize)]) {
    entries.sort_unstable_by_key(|&entry| Key::new(entry));
}

/// The indices of `costs`, least first; the lowest index first among ties.
pub fn ranked(costs: impl Iterator<Item = f64>) -> Vec<usize> {
    let mut entries: Vec<_> = costs.zip(0..).collect();
    sort(&mut entries);
    entries.into_iter().map(|(_, i)| i).collect()
}

/// Keep the `count` least `entries`, sorted.
pub fn keep_least(entries: &mut Vec<(f64, usize)>, count: usize) {
    if entries.len() > count {
        entries.select_nth_unstable_by_key(count, |&entry| Key::new(entry));
        entries.truncate(count);
    }
    sort(entries);
}
