//! The cheapest merge of a group with many neighbours, without pricing them all.
//!
//! A merge with a neighbour of weight w costs h·d², where d is the distance between the centroids,
//! and h ≤ w only rises as the hub grows. So its root falls by at most √w times the distance that
//! the hub's centroid travels. Its rank never falls. A neighbour is priced again only once these
//! bounds no longer rule it out.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// A merge's rank, the bits of its cost, which is not negative, its two groups, and their sizes.
pub type Price = (usize, u64, [usize; 4]);
/// The rank of a merge that breaks an upper bound. It costs the number of its members.
pub const TOO_MUCH: usize = 3;
/// These are far above all rounding, and above the root of a square that underflows.
const RELATIVE_SLACK: f64 = 1e-9;
const ABSOLUTE_SLACK: f64 = 1e-140;

/// The bits of a root plus the most that it could have fallen until then, a neighbour, and its size.
type Entry = Reverse<(u64, usize, usize)>;

#[derive(Default)]
pub struct Hub {
    /// The neighbours that are new or have changed.
    pub news: Vec<usize>,
    /// Neighbours that are hubs too. They send no news, so they are always priced.
    hubs: BTreeSet<usize>,
    /// The others, by rank and by a power of two above the root of their weight.
    queues: BTreeMap<(usize, u64), BinaryHeap<Entry>>,
    /// The length of the centroid's path.
    travelled: f64,
}

impl Hub {
    pub fn drift(&mut self, distance: f64) {
        self.travelled = (self.travelled + distance + ABSOLUTE_SLACK).next_up();
    }

    /// `neighbour` gives a group's size, which is 0 once it is gone, its weight, and if it is a hub.
    pub fn cheapest(
        &mut self,
        neighbour: impl Fn(usize) -> (usize, f64, bool),
        price: impl Fn(usize) -> Price,
    ) -> Option<Price> {
        let mut news = std::mem::take(&mut self.news);
        news.sort_unstable();
        news.dedup();
        self.hubs.extend(news.iter().filter(|&&c| neighbour(c).2));
        self.hubs.retain(|&c| neighbour(c).0 > 0);
        news.retain(|&c| matches!(neighbour(c), (1.., _, false)));
        let mut priced: Vec<_> = news.into_iter().map(|c| (price(c), c)).collect();
        let mut best = self.hubs.iter().map(|&c| price(c)).chain(priced.iter().map(|x| x.0)).min();
        let root = |price: Price| f64::from_bits(price.1).sqrt();
        for (&(rank, reach), queue) in &mut self.queues {
            while let Some(&Reverse((key, c, size))) = queue.peek() {
                let key = f64::from_bits(key) * (1.0 - RELATIVE_SLACK) - ABSOLUTE_SLACK;
                let least = key - reach as f64 * self.travelled * (1.0 + RELATIVE_SLACK);
                if best.is_some_and(|best| (rank, least) > (best.0, root(best))) {
                    break;
                }
                queue.pop();
                if neighbour(c).0 == size {
                    let now = price(c);
                    priced.push((now, c));
                    best = Some(best.map_or(now, |best| best.min(now)));
                }
            }
        }
        for (now, c) in priced {
            let (size, weight, _) = neighbour(c);
            let reach = (weight.sqrt().ceil() as u64).next_power_of_two();
            let reach = if now.0 == TOO_MUCH { 0 } else { reach };
            let key = root(now) + reach as f64 * self.travelled;
            self.queues.entry((now.0, reach)).or_default().push(Reverse((key.to_bits(), c, size)));
        }
        best
    }
}
