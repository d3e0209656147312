//! Quotas as the searches take them. `cohesive_ref.statement.constraints.quotas` explains them.

use serde::{Deserialize, Serialize};

/// No term of a quota is above this, so that their products fit in 128 bits.
const LARGEST_TERM: i128 = 1 << 60;

/// How many rows of a class a cluster may hold.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Quota {
    pub count_min: i64,
    pub count_max: i64,
    pub share_min: (i64, i64),
    pub share_max: (i64, i64),
    /// The class's share of all rows, if clusters are to mirror that within the tolerance.
    pub proportion: Option<(i64, i64)>,
    pub tolerance: (i64, i64),
}

impl Quota {
    /// The fewest and the most in a cluster of this size.
    pub fn bounds(&self, size: usize) -> (i64, i64) {
        let size = size as u128;
        let wide = |(above, below): (i64, i64)| (above as u128, below as u128);
        let (least, most) = (wide(self.share_min), wide(self.share_max));
        let mut lower = (self.count_min as u128).max((size * least.0).div_ceil(least.1));
        let mut upper = (self.count_max as u128).min(size * most.0 / most.1);
        if let Some((part, whole)) = self.proportion.map(wide) {
            // The two whole numbers beside the exact share are always allowed.
            let (margin, one) = wide(self.tolerance);
            let fewest = (size * part * one.saturating_sub(margin)).div_ceil(whole * one);
            let most = size * part * (one + margin) / (whole * one);
            lower = lower.max(fewest.min(size * part / whole));
            upper = upper.min(most.max((size * part).div_ceil(whole)));
        }
        (lower as i64, upper as i64)
    }

    fn is_valid(&self) -> bool {
        let is_term = |x: i64| (0..=LARGEST_TERM).contains(&x.into());
        let shares = [self.share_min, self.share_max, self.proportion.unwrap_or((0, 1))];
        let (margin, one) = self.tolerance;
        shares
            .iter()
            .all(|&(part, whole)| 0 <= part && part <= whole && (1..1 << 32).contains(&whole))
            && [self.count_min, self.count_max, margin].into_iter().all(is_term)
            && (1..1 << 32).contains(&one)
    }
}

/// The classes of a block, ascending, each with its rows there.
pub type Profile = Vec<(usize, i64)>;

/// The classes of all columns and strata, numbered as one.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Quotas {
    /// By block.
    pub profile_of: Vec<usize>,
    pub profiles: Vec<Profile>,
    /// By class.
    pub rule_of: Vec<usize>,
    pub rules: Vec<Quota>,
    pub profile_strata: Vec<usize>,
    pub class_strata: Vec<usize>,
}

impl Quotas {
    pub fn n_classes(&self) -> usize {
        self.rule_of.len()
    }

    pub fn span_strata(&self) -> bool {
        self.profile_strata.iter().chain(&self.class_strata).any(|&g| g != self.profile_strata[0])
    }

    #[inline]
    pub fn of_block(&self, u: usize) -> &[(usize, i64)] {
        &self.profiles[self.profile_of[u]]
    }

    /// By rule, for a cluster of this size.
    pub fn bounds(&self, size: usize) -> Vec<(i64, i64)> {
        self.rules.iter().map(|rule| rule.bounds(size)).collect()
    }

    pub(crate) fn fit(&self, n_blocks: usize) -> bool {
        self.profile_of.len() == n_blocks
            && self.profile_of.iter().all(|&p| p < self.profiles.len())
            && self.profiles.iter().flatten().all(|&(c, _)| c < self.n_classes())
            && self.rule_of.iter().all(|&r| r < self.rules.len())
            && self.rules.iter().all(Quota::is_valid)
            && self.profile_strata.len() == self.profiles.len()
            && self.class_strata.len() == self.n_classes()
            && self.profile_strata.iter().all(|&g| g < 1 << 32)
    }

    /// For `blocks`. A class of their strata that they lack stays if a cluster may need it.
    pub(crate) fn among(&self, blocks: &[usize], n_rows: usize) -> Self {
        let kept = distinct(blocks.iter().map(|&u| self.profile_of[u]));
        let profile_strata: Vec<usize> = kept.iter().map(|&p| self.profile_strata[p]).collect();
        let (strata, bounds) = (distinct(profile_strata.iter().copied()), self.bounds(n_rows));
        let present = kept.iter().flat_map(|&p| &self.profiles[p]).map(|&(c, _)| c);
        let is_needed = |&c: &usize| {
            strata.binary_search(&self.class_strata[c]).is_ok() && bounds[self.rule_of[c]].0 > 0
        };
        let classes = distinct(present.chain((0..self.n_classes()).filter(is_needed)));
        let rules = distinct(classes.iter().map(|&c| self.rule_of[c]));
        let place = |all: &[usize], x: usize| all.partition_point(|&other| other < x);
        let profile = |&p: &usize| {
            self.profiles[p].iter().map(|&(c, count)| (place(&classes, c), count)).collect()
        };
        Self {
            profile_of: blocks.iter().map(|&u| place(&kept, self.profile_of[u])).collect(),
            profiles: kept.iter().map(profile).collect(),
            rule_of: classes.iter().map(|&c| place(&rules, self.rule_of[c])).collect(),
            rules: rules.iter().map(|&r| self.rules[r]).collect(),
            profile_strata,
            class_strata: classes.iter().map(|&c| self.class_strata[c]).collect(),
        }
    }
}

/// How far `count` is outside `bounds`.
#[inline]
pub fn excess(count: i64, (lower, upper): (i64, i64)) -> i64 {
    (lower - count).max(count - upper).max(0)
}

/// Hand `visit` each class of two profiles, with its rows in the first less those in the second.
#[inline]
pub fn for_each_change(
    mut gains: &[(usize, i64)],
    mut losses: &[(usize, i64)],
    mut visit: impl FnMut(usize, i64),
) {
    while let Some(c) = gains.first().into_iter().chain(losses.first()).map(|&(c, _)| c).min() {
        let take = |profile: &mut &[(usize, i64)]| match profile {
            [(first, count), rest @ ..] if *first == c => {
                *profile = rest;
                *count
            }
            _ => 0,
        };
        visit(c, take(&mut gains) - take(&mut losses));
    }
}

fn distinct(values: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.dedup();
    values
}
