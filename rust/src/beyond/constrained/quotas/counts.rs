//! Each cluster's rows of each class, and the price of those that are outside their quotas.

use std::cell::OnceCell;

use crate::beyond::constrained::constraint::{lowered, raised};
use crate::constraints::Blocks;
use crate::quotas::{Quotas, excess, for_each_change};
use crate::ranking::{least_of, sort};

/// Up to this many profiles, it pays to treat each by itself.
pub const FEW_PROFILES: usize = 8;

pub struct ClassCounts<'p> {
    blocks: &'p Blocks,
    quotas: &'p Quotas,
    /// By cluster. That of the unassigned blocks has no quotas, and no entry.
    sizes: Vec<usize>,
    /// By cluster: the sum of its rows' strata. It is empty if there is only one stratum.
    strata_sums: Vec<i64>,
    /// By cluster, then class: the rows, and the weight.
    cells: Vec<Vec<(i64, i64)>>,
    /// By size, then rule.
    bounds: Vec<OnceCell<Vec<(i64, i64)>>>,
    /// By cluster: the price of its counts at one row fewer, at its size, and at one row more.
    prices: Vec<[OnceCell<i128>; 3]>,
    /// By profile; zero between uses.
    taken: Vec<usize>,
}

impl<'p> ClassCounts<'p> {
    /// Of `k` empty clusters; `None` without quotas.
    pub fn new(blocks: &'p Blocks, k: usize) -> Option<Self> {
        blocks.quotas.as_ref().map(|quotas| Self {
            blocks,
            quotas,
            sizes: vec![0; k],
            strata_sums: vec![0; if quotas.span_strata() { k } else { 0 }],
            cells: vec![vec![(0, 0); quotas.n_classes()]; k],
            bounds: vec![OnceCell::new(); blocks.block_of.len() + 1],
            prices: vec![Default::default(); k],
            taken: vec![0; quotas.profiles.len()],
        })
    }

    /// Block `u` joins `s` (+1) or leaves it (−1).
    pub fn add(&mut self, u: usize, s: usize, sign: i64) {
        let Some(cells) = self.cells.get_mut(s) else { return };
        self.quotas.of_block(u).iter().for_each(|&(c, count)| cells[c].0 += sign * count);
        self.sizes[s] = (self.sizes[s] as i64 + sign * self.blocks.rows[u].len() as i64) as usize;
        if let Some(sum) = self.strata_sums.get_mut(s) {
            let stratum = self.quotas.profile_strata[self.quotas.profile_of[u]];
            *sum += sign * (stratum * self.blocks.rows[u].len()) as i64;
        }
        self.prices[s] = Default::default();
    }

    /// Whether `s` answers for a class, which it does for those of its own stratum.
    #[inline]
    fn answers_for(&self, s: usize) -> impl Fn(usize) -> bool + use<'p> {
        let quotas = self.quotas;
        let own = self.strata_sums.get(s).map(|&sum| {
            let empty = quotas.profile_strata[quotas.profile_of[0]];
            (sum as usize).checked_div(self.sizes[s]).unwrap_or(empty)
        });
        move |c| own.is_none_or(|own| quotas.class_strata[c] == own)
    }

    #[inline]
    fn bounds(&self, size: usize) -> &[(i64, i64)] {
        self.bounds[size].get_or_init(|| self.quotas.bounds(size))
    }

    /// The excess and the weight of each class of `s`, were it of this size.
    fn excesses(&self, s: usize, size: usize) -> impl Iterator<Item = (i64, i64)> {
        let (bounds, is_own) = (self.bounds(size), self.answers_for(s));
        let cells = self.cells[s].iter().zip(&self.quotas.rule_of).enumerate();
        let own = cells.filter(move |&(c, _)| is_own(c));
        own.map(|(_, (&(count, weight), &r))| (excess(count, bounds[r]), weight))
    }

    /// The rows by which `s` is outside its quotas.
    pub fn excess(&self, s: usize) -> i64 {
        self.sizes.get(s).map_or(0, |&size| self.excesses(s, size).map(|(rows, _)| rows).sum())
    }

    /// Each excess times its weight, once one block has joined `s` and another has left.
    pub fn price(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> i128 {
        let Some(&before) = self.sizes.get(s) else { return 0 };
        let rows = |u: Option<usize>| u.map_or(0, |u| self.blocks.resources[0].amounts[u] as usize);
        let size = before + rows(joining) - rows(leaving);
        let weighted = |(rows, weight): (i64, i64)| i128::from(rows) * i128::from(weight);
        let at_size = || self.excesses(s, size).map(weighted).sum();
        let mut price = match self.prices[s].get((size + 1).wrapping_sub(before)) {
            Some(known) => *known.get_or_init(at_size),
            None => at_size(),
        };
        let profile = |u: Option<usize>| u.map_or(&[][..], |u| self.quotas.of_block(u));
        let (cells, bounds, is_own) = (&self.cells[s], self.bounds(size), self.answers_for(s));
        for_each_change(profile(joining), profile(leaving), |c, change| {
            let ((count, weight), bounds) = (cells[c], bounds[self.quotas.rule_of[c]]);
            if is_own(c) {
                price += weighted((excess(count + change, bounds) - excess(count, bounds), weight));
            }
        });
        price
    }

    fn update_weights(&mut self, s: usize, update: impl Fn(i64, i64) -> i64) {
        let Some(&size) = self.sizes.get(s) else { return };
        let is_own = self.answers_for(s);
        let bounds = self.bounds[size].get_or_init(|| self.quotas.bounds(size));
        for (c, (count, weight)) in self.cells[s].iter_mut().enumerate() {
            let rows = if is_own(c) { excess(*count, bounds[self.quotas.rule_of[c]]) } else { 0 };
            *weight = update(rows, *weight);
        }
        self.prices[s] = Default::default();
    }

    pub fn reset(&mut self, s: usize, weight: i64) {
        self.update_weights(s, |_, _| weight);
    }

    pub fn tighten(&mut self, s: usize) {
        self.update_weights(s, |rows, weight| if rows > 0 { raised(weight) } else { weight });
    }

    pub fn relax(&mut self, s: usize) {
        self.update_weights(s, |_, weight| lowered(weight));
    }

    /// Keep the blocks to try in swaps, sorted: the cheapest few of each profile.
    pub fn shortlist(&mut self, candidates: &mut Vec<(f64, usize)>, count: usize) {
        let (profile_of, mut kept) = (&self.quotas.profile_of, 0);
        if self.taken.len() <= FEW_PROFILES && candidates.len() > 8 * count {
            let members = |i| {
                candidates.iter().copied().filter(move |candidate| profile_of[candidate.1] == i)
            };
            let cheapest = |i| least_of(members(i), count.div_ceil(2));
            *candidates = (0..self.taken.len()).flat_map(cheapest).collect();
        }
        sort(candidates);
        candidates.retain(|&(_, u)| {
            let is_kept = kept < 4 * count && self.taken[profile_of[u]] < count.div_ceil(2);
            self.taken[profile_of[u]] += usize::from(is_kept);
            kept += usize::from(is_kept);
            is_kept
        });
        candidates.iter().for_each(|&(_, u)| self.taken[profile_of[u]] = 0);
    }
}
