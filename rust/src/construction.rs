//! Section 2.3: the initial solution, in O(n²·d) whatever the number of clusters.

use crate::control::Control;
use crate::error::Result;
use crate::moves::{Priced, Solution};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::{argmin, least};
use crate::scores::Scores;

/// An element's best matches, enough of them to last while all clusters are seeded.
#[derive(Clone, Default)]
struct Matches {
    /// The best is last.
    elements: Vec<usize>,
    selection: Option<(f64, usize)>,
}

impl Matches {
    fn new(scores: &Scores, t0: usize, k: usize) -> Self {
        let mut elements = least(&scores.row(t0), 2 * k + 2);
        elements.retain(|&t| t != t0);
        elements.reverse();
        Self { elements, selection: None }
    }

    /// Section 2.3.1: the least (2.26) among the three best free matches, and the partner t1.
    fn two_element_selection(
        &mut self,
        scores: &Scores,
        t0: usize,
        labels: &[usize],
    ) -> (f64, usize) {
        let top = |elements: &[usize]| elements.len().saturating_sub(3)..elements.len();
        while let Some(taken) = top(&self.elements).find(|&i| labels[self.elements[i]] != DUMMY) {
            self.elements.remove(taken);
            self.selection = None;
        }
        let score = |t, u| scores.pair(t, u).0;
        let triangle = |t1, t2| (score(t0, t1) + score(t0, t2) + score(t1, t2), t1);
        *self.selection.get_or_insert_with(|| match self.elements[..] {
            [] => (0.0, DUMMY),
            [a] => (score(t0, a), a),
            [b, a] => triangle(a, b),
            [.., c, b, a] => {
                let options = [triangle(a, b), triangle(a, c), triangle(b, c)];
                argmin(options.into_iter()).expect("three options")
            }
        })
    }
}

/// Procedure "Create 2-element clusters".
fn create_2_element_clusters(solution: &mut Solution, control: &Control) -> Result<()> {
    let problem = solution.problem();
    let (scores, bounds) = (&*problem.scores, &problem.bounds);
    let mut matches = vec![Matches::default(); problem.n()];
    control.for_each(matches.iter_mut().enumerate(), |(t0, matches)| {
        *matches = Matches::new(scores, t0, problem.k());
    })?;
    let mut spare = problem.n() - bounds.lower.iter().sum::<usize>();
    for s in 0..problem.k() {
        control.check()?;
        let partition = solution.partition();
        let mut select =
            |t0: usize| matches[t0].two_element_selection(scores, t0, &partition.labels);
        let (_, first) = argmin(partition.members(DUMMY).map(|t0| (select(t0).0, t0)))
            .expect("the bounds leave an element for every cluster");
        let (_, second) = select(first);
        solution.transfer(first, s, None);
        let extra = usize::from(bounds.lower[s] == 1);
        if solution.can_take(s) && extra <= spare {
            spare -= extra;
            solution.transfer(second, s, None);
        }
    }
    Ok(())
}

/// Procedure "Create initial solution". Returns its labels.
pub fn create_initial_solution(problem: &Problem, control: &Control) -> Result<Vec<usize>> {
    let problem = &Problem { alpha: [1.0, 0.0], ..problem.clone() }; // ruling 8
    let mut solution = Solution::new(problem, &vec![DUMMY; problem.n()], control)?;
    create_2_element_clusters(&mut solution, control)?;
    let mut free: Vec<usize> = solution.partition().members(DUMMY).collect();
    for s in 0..problem.k() {
        while solution.partition().sizes[s] < problem.bounds.lower[s] {
            control.check()?;
            let options = free.iter().enumerate().map(|(i, &t)| (solution.del_a(t, s), i));
            let (_, i) = argmin(options).expect("the lower bounds sum to at most n");
            solution.transfer(free.remove(i), s, None);
        }
    }
    for t0 in free {
        control.check()?;
        let open = (0..problem.k()).filter(|&s| solution.can_take(s));
        let (_, best_cluster) = argmin(open.map(|s| (solution.del_a(t0, s), s)))
            .expect("the upper bounds sum to at least n");
        solution.transfer(t0, best_cluster, None);
    }
    Ok(solution.partition().labels.clone())
}
