//! Close a cluster that is hardly needed, and use its number to split another.

use super::block::{Block, Form};
use super::choices::Choices;
use super::start::two_means;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::vectorized;
use crate::problem::Bounds;

/// A split must gain this many times what the closing loses, since both are estimates.
const CAUTION: f64 = 2.0;

/// The rows that a split would take from their cluster, and what that gains beyond chance.
struct Split {
    rows: Vec<usize>,
    gain: f64,
}

/// Whether any cluster was relocated. Only one that has rows for two lower bounds can be split.
pub fn relocate(
    (block, form): (&Block, Form),
    choices: &Choices,
    bounds: &Bounds,
    labels: &mut [u32],
    control: &Control,
) -> Result<bool> {
    let k = bounds.lower.len();
    let mut members = vec![Vec::new(); k];
    labels.iter().enumerate().for_each(|(t, &s)| members[s as usize].push(t));
    let divisible = (0..k).filter(|&s| members[s].len() > 2 * bounds.lower[s]).collect();
    let mut splits = control.map(divisible, |s| Ok((s, split(block, form, &members[s]))))?;
    splits.retain(|(_, split)| split.gain > 0.0);
    if splits.is_empty() || k < 3 {
        return Ok(false);
    }
    splits.sort_by(|a, b| b.1.gain.total_cmp(&a.1.gain));

    let (mut losses, mut heirs) = (vec![0.0; k], vec![0; labels.len()]);
    for (t, &s) in labels.iter().enumerate() {
        let held = choices.cost(t, s) - choices.quoted[s as usize];
        let (heir, cost) = choices.nearest_but(t, Some(s as usize)).expect("there are three lanes");
        losses[s as usize] += (cost - held).max(0.0);
        heirs[t] = heir;
    }
    let mut spare: Vec<usize> = (0..k).collect();
    spare.sort_by(|&a, &b| losses[a].total_cmp(&losses[b]));

    let (mut is_taken, mut is_closed) = (vec![false; k], vec![false; k]);
    let mut spare = spare.into_iter();
    for (s, split) in splits {
        if is_closed[s] {
            continue;
        }
        is_taken[s] = true;
        let is_free = |&c: &usize| !is_taken[c] && members[c].iter().all(|&t| !is_closed[heirs[t]]);
        let Some(closed) = spare.find(is_free).filter(|&c| CAUTION * losses[c] < split.gain) else {
            break;
        };
        is_closed[closed] = true;
        for &t in &members[closed] {
            (labels[t], is_taken[heirs[t]]) = (heirs[t] as u32, true);
        }
        split.rows.into_iter().for_each(|t| labels[t] = closed as u32);
    }
    Ok(is_closed.contains(&true))
}

fn split(block: &Block, form: Form, rows: &[usize]) -> Split {
    let (projections, separation, variance) =
        vectorized!(block.path, |simd| two_means(simd, block, form, rows));
    let second = rows.iter().zip(projections).filter(|(_, projection)| *projection >= 0.0);
    let second: Vec<usize> = second.map(|(&t, _)| t).collect();
    let pairs = (second.len() * (rows.len() - second.len())) as f64;
    Split { gain: pairs / rows.len() as f64 * separation - CAUTION * variance, rows: second }
}
