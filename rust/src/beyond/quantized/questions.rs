//! All that the search asks of a block, and the block's answers.

use std::borrow::Cow;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use serde::{Deserialize, Serialize};

use super::block::{Block, Form, PART_ROWS};
use super::candidates::{self, Candidates, Centres};
use super::points::{Record, Values, nearest, peak, squared_distance};
use crate::control::Control;
use crate::error::{Result, check_memory, require};
use crate::kernels::bytes::BIAS;
use crate::kernels::simd::vectorized;

/// Clusters that a thread takes at a time.
const PART_CLUSTERS: usize = 8;

/// A row that joins the sum of a cluster, or leaves it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Term {
    pub row: usize,
    pub cluster: u32,
    pub leaves: bool,
}

/// Every answer is a list of plain numbers. Those of several blocks are joined end to end, except
/// that sums are added. Row numbers ascend.
#[derive(Clone, Serialize, Deserialize)]
pub enum Question<'a> {
    /// Each row's peak, as `f64`.
    Peaks(Form),
    /// The records of these rows.
    Records(Vec<usize>),
    /// The values of these rows, as `f64`.
    Values(Vec<usize>),
    /// Each row's [`Candidates`], given the labels.
    Candidates(Cow<'a, Centres>, Cow<'a, [u32]>),
    /// For each cluster, the sum of its terms in whole steps, of which 1 has so many.
    Sums(Form, Vec<Term>, Vec<f64>),
    /// Each original point's squared distance to its cluster's mean, as `f64`.
    Distances(Cow<'a, [f64]>, Cow<'a, [u32]>),
}

impl Question<'_> {
    /// In bytes, from a table of this shape.
    pub fn answer_size(&self, (n, d): (usize, usize)) -> usize {
        match self {
            Self::Peaks(_) | Self::Distances(..) => n * size_of::<f64>(),
            Self::Records(rows) => rows.len() * Record::size(d),
            Self::Values(rows) => rows.len() * d * size_of::<f64>(),
            Self::Candidates(..) => n * size_of::<Candidates>(),
            Self::Sums(_, _, steps) => steps.len() * d * size_of::<i64>(),
        }
    }

    /// Whether the answer comes from the records, and not from the values.
    pub fn reads_records(&self) -> bool {
        match self {
            Self::Peaks(form) | Self::Sums(form, ..) => *form == Form::Rounded,
            Self::Candidates(centres, _) => {
                matches!(centres.places, candidates::Places::Rounded(_))
            }
            Self::Records(_) => true,
            Self::Values(_) | Self::Distances(..) => false,
        }
    }
}

/// An answer, in words so that it is aligned for any of them.
#[derive(Default)]
pub struct Answer {
    words: Vec<u64>,
    bytes: usize,
}

impl Answer {
    pub fn zeros<T: Pod>(count: usize) -> Result<Self> {
        let bytes = count * size_of::<T>();
        check_memory(bytes)?;
        Ok(Self { words: vec![0; bytes.div_ceil(8)], bytes })
    }

    pub fn into_words(self) -> Vec<u64> {
        self.words
    }

    pub fn get<T: Pod>(&self) -> &[T] {
        cast_slice(&cast_slice::<u64, u8>(&self.words)[..self.bytes])
    }

    pub fn get_mut<T: Pod>(&mut self) -> &mut [T] {
        cast_slice_mut(&mut cast_slice_mut::<u64, u8>(&mut self.words)[..self.bytes])
    }
}

impl Block<'_> {
    pub fn answer(&self, question: &Question, control: &Control) -> Result<Answer> {
        let (n, d) = (self.n, self.frame.width());
        let is_whole = if question.reads_records() {
            self.records.len().div_ceil(8) == (n * Record::size(d)).div_ceil(8)
        } else {
            self.values.len() == n * d
        };
        require(is_whole, "a block of rows has changed its shape since it was first read")?;
        match question {
            Question::Peaks(Form::Rounded) => {
                let mut answer = Answer::zeros::<f64>(n)?;
                for (t, peak) in answer.get_mut().iter_mut().enumerate() {
                    *peak = self.record(t).peak();
                }
                Ok(answer)
            }
            Question::Peaks(_) => self.measure_points(None, control),
            Question::Records(rows) => gather(self.records, Record::size(d), rows, |byte| byte),
            Question::Values(rows) => match self.values {
                Values::Single(values) => gather(values, d, rows, f64::from),
                Values::Double(values) => gather(values, d, rows, |value| value),
            },
            Question::Candidates(centres, labels) => {
                let mut answer = Answer::zeros::<Candidates>(n)?;
                candidates::find(self, centres, labels, answer.get_mut(), control)?;
                Ok(answer)
            }
            Question::Sums(form, terms, steps) => self.sums(*form, terms, steps, control),
            Question::Distances(means, labels) => {
                self.measure_points(Some((means, labels)), control)
            }
        }
    }

    /// Each point's squared distance to the mean that its label names, or else its peak.
    fn measure_points(&self, means: Option<(&[f64], &[u32])>, control: &Control) -> Result<Answer> {
        let (mut answer, d) = (Answer::zeros::<f64>(self.n)?, self.frame.width());
        let parts = answer.get_mut::<f64>().chunks_mut(PART_ROWS).enumerate();
        control.for_each(parts, |(part, out)| {
            let mut point = vec![0.0; self.frame.width()];
            vectorized!(self.path, |simd| {
                for (t, out) in (part * PART_ROWS..).zip(out) {
                    self.frame.point(simd, self.values, t, &mut point);
                    *out = match means {
                        Some((means, labels)) => {
                            squared_distance(simd, &point, &means[labels[t] as usize * d..][..d])
                        }
                        None => peak(&point),
                    };
                }
            });
        })?;
        Ok(answer)
    }

    fn sums(&self, form: Form, terms: &[Term], steps: &[f64], control: &Control) -> Result<Answer> {
        let d = self.frame.width();
        let mut parts = vec![Vec::new(); steps.len().div_ceil(PART_CLUSTERS)];
        for term in terms {
            parts[term.cluster as usize / PART_CLUSTERS].push(*term);
        }
        let mut answer = Answer::zeros::<i64>(steps.len() * d)?;
        let parts = answer.get_mut::<i64>().chunks_mut(PART_CLUSTERS * d).zip(parts);
        control.for_each(parts, |(sums, terms)| {
            let mut point = vec![0.0; d];
            vectorized!(self.path, |simd| {
                for term in terms {
                    let s = term.cluster as usize;
                    let sum = &mut sums[s % PART_CLUSTERS * d..][..d];
                    let factor = if term.leaves { -steps[s] } else { steps[s] };
                    if form == Form::Rounded {
                        let record = self.record(term.row);
                        let times = nearest(record.step(self.frame) * factor) as i32;
                        for (sum, &byte) in sum.iter_mut().zip(record.bytes()) {
                            *sum += i64::from((i32::from(byte) - BIAS) * times);
                        }
                    } else {
                        self.read(simd, form, term.row, &mut point);
                        for (sum, x) in sum.iter_mut().zip(&point) {
                            *sum += nearest(x * factor);
                        }
                    }
                }
            });
        })?;
        Ok(answer)
    }
}

fn gather<T: Copy, U: Pod>(
    table: &[T],
    width: usize,
    rows: &[usize],
    convert: impl Fn(T) -> U,
) -> Result<Answer> {
    let mut answer = Answer::zeros::<U>(rows.len() * width)?;
    for (out, &t) in answer.get_mut().chunks_exact_mut(width).zip(rows) {
        for (out, &cell) in out.iter_mut().zip(&table[t * width..][..width]) {
            *out = convert(cell);
        }
    }
    Ok(answer)
}
