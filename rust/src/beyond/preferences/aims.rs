//! Which of two partitions is better: rules first, then budgets, then each goal in turn.

use std::cmp::Ordering;

use super::terms::{Sums, Terms};
use crate::objective::MARGIN;

/// The amount moved, what is paid, and the objective, which is negative if it is to be raised.
pub type Figures = [f64; 3];
pub const MOVED: usize = 0;
pub const PAID: usize = 1;
pub const OBJECTIVE: usize = 2;

/// How far a partition is from keeping the rules, and its figures.
#[derive(Clone, Copy)]
pub struct Standing {
    pub infeasibility: f64,
    pub figures: Figures,
}

impl Standing {
    pub fn new(infeasibility: f64, sums: Sums, objective: f64) -> Self {
        let figures = [sums[1] as f64, sums[2] as f64, objective];
        Self { infeasibility: infeasibility + sums[0] as f64, figures }
    }

    /// Does it keep the rules, and these budgets?
    pub fn keeps(&self, limits: &Figures) -> bool {
        self.infeasibility == 0.0 && self.figures.iter().zip(limits).all(|(x, limit)| x <= limit)
    }
}

#[derive(Clone)]
pub struct Aims {
    /// The figures to lower, the most important first.
    pub goals: Vec<usize>,
    /// By figure: its budget, or infinity.
    pub limits: Figures,
    /// What a step that is paid adds to the objective as a goal.
    pub weight: f64,
    /// −1 if the objective is to be raised, and else 1.
    pub sign: f64,
}

impl Aims {
    pub fn new(terms: &Terms, maximize: bool) -> Self {
        let (has_plan, mut goals) = (!terms.earlier.is_empty(), Vec::new());
        if has_plan && terms.max_moved.is_none() {
            goals.push(MOVED);
        }
        if terms.weight.is_none() && terms.has_prices() {
            goals.push(PAID);
        }
        goals.push(OBJECTIVE);
        let sign = if maximize { -1.0 } else { 1.0 };
        let limits = [
            terms.max_moved.map_or(f64::INFINITY, |most| most as f64),
            f64::INFINITY,
            terms.max_objective.map_or(f64::INFINITY, |most| sign * most),
        ];
        Self { goals, limits, weight: terms.weight.unwrap_or(0.0), sign }
    }

    #[inline]
    pub fn goal(&self, goal: usize, figures: &Figures) -> f64 {
        figures[goal] + if goal == OBJECTIVE { self.weight * figures[PAID] } else { 0.0 }
    }

    /// Sums of steps are exact, but objectives differ only by more than rounding could explain.
    #[inline]
    fn compare(figure: usize, new: f64, old: f64) -> Ordering {
        let margin = if figure == OBJECTIVE { MARGIN * new.abs().min(old.abs()) } else { 0.0 };
        (new > old + margin).cmp(&(new < old - margin))
    }

    #[inline]
    pub fn is_better(&self, new: &Standing, old: &Standing) -> bool {
        if new.infeasibility != old.infeasibility {
            return new.infeasibility < old.infeasibility;
        }
        let (new, old) = (&new.figures, &old.figures);
        let budgets = [MOVED, OBJECTIVE].into_iter().filter(|&i| self.limits[i] < f64::INFINITY);
        let budgets = budgets
            .map(|i| Self::compare(i, new[i].max(self.limits[i]), old[i].max(self.limits[i])));
        let goals = self.goals.iter().chain(&[MOVED]);
        let goals = goals.map(|&i| Self::compare(i, self.goal(i, new), self.goal(i, old)));
        budgets.chain(goals).find(|order| order.is_ne()) == Some(Ordering::Less)
    }
}
