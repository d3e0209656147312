//! Where the rows lie: in one block of this process, or in several that a caller reaches.

use std::borrow::Cow;

use super::block::Block;
use super::points::{Frame, Record, Values};
use super::questions::{Answer, Question, Term};
use crate::beyond::regions::passes::Spread;
use crate::beyond::regions::region::{pack, unpack};
use crate::control::Control;
use crate::error::{Result, require};
use crate::kernels::simd::VectorPath;

pub trait Rows: Send {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// The origin of `frame` is the same in all questions that read records.
    fn ask(&mut self, frame: &Frame, question: &Question, control: &Control) -> Result<Answer>;
}

/// Rows in this process. They are rounded when a question first needs that.
pub struct Local<'a> {
    shape: (usize, usize),
    values: Values<'a>,
    records: Answer,
    path: VectorPath,
}

impl<'a> Local<'a> {
    pub fn new(values: Values<'a>, d: usize, path: VectorPath) -> Result<Self> {
        require(d > 0 && values.len().is_multiple_of(d), "data must be a rectangle")?;
        Ok(Self { shape: (values.len() / d, d), values, records: Answer::default(), path })
    }

    pub(super) fn of_records(records: Answer, d: usize, path: VectorPath) -> Self {
        let shape = (records.get::<u8>().len() / Record::size(d), d);
        Self { shape, values: Values::Double(&[]), records, path }
    }

    pub(super) fn block<'b>(&'b self, frame: &'b Frame) -> Block<'b> {
        let (n, values, records) = (self.shape.0, self.values, self.records.get());
        Block { n, frame, values, records, path: self.path }
    }

    pub fn round(&self, frame: &Frame, control: &Control) -> Result<Answer> {
        let mut records = Answer::zeros::<u8>(self.shape.0 * Record::size(self.shape.1))?;
        self.block(frame).round(records.get_mut(), control)?;
        Ok(records)
    }
}

impl Rows for Local<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn ask(&mut self, frame: &Frame, question: &Question, control: &Control) -> Result<Answer> {
        if question.reads_records() && self.records.get::<u8>().is_empty() {
            self.records = self.round(frame, control)?;
        }
        self.block(frame).answer(question, control)
    }
}

/// Blocks elsewhere. `spread` takes a message for each, and returns the bytes of their answers.
///
/// A message starts with a byte that is 1 if its answer comes from records. Whoever holds the
/// block then passes those, and otherwise its values: see [`Message`]. Only `wave` blocks are asked
/// at a time, so that few answers are in transit; the others' messages are empty.
pub struct Remote<'a> {
    pub lengths: &'a [usize],
    pub d: usize,
    pub wave: usize,
    pub spread: Spread<'a>,
}

impl Rows for Remote<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.lengths.iter().sum(), self.d)
    }

    fn ask(&mut self, frame: &Frame, question: &Question, _: &Control) -> Result<Answer> {
        let mut answer = Answer::zeros::<u8>(question.answer_size(self.shape()))?;
        let (mut start, mut filled, wave) = (0, 0, self.wave.max(1));
        for (first, lengths) in (0..).step_by(wave).zip(self.lengths.chunks(wave)) {
            let mut messages = vec![Vec::new(); self.lengths.len()];
            for (message, &n) in messages[first..].iter_mut().zip(lengths) {
                let part = part_of(question, start, start + n);
                if part.answer_size((n, self.d)) > 0 {
                    *message = pack(&(question.reads_records(), n, frame, part));
                }
                start += n;
            }
            for reply in (self.spread)(messages)? {
                if let Question::Sums(..) = question {
                    for (sum, bytes) in answer.get_mut::<i64>().iter_mut().zip(reply.as_chunks().0)
                    {
                        *sum += i64::from_ne_bytes(*bytes);
                    }
                } else {
                    answer.get_mut()[filled..][..reply.len()].copy_from_slice(&reply);
                    filled += reply.len();
                }
            }
        }
        Ok(answer)
    }
}

/// The question as it concerns the rows from `start` to before `end`.
fn part_of<'a>(question: &'a Question, start: usize, end: usize) -> Question<'a> {
    let among = |rows: &[usize]| {
        rows.iter().filter(|t| (start..end).contains(t)).map(|t| t - start).collect()
    };
    match question {
        Question::Peaks(form) => Question::Peaks(*form),
        Question::Records(rows) => Question::Records(among(rows)),
        Question::Values(rows) => Question::Values(among(rows)),
        Question::Candidates(centres, labels) => {
            Question::Candidates(Cow::Borrowed(centres), labels[start..end].into())
        }
        Question::Sums(form, terms, steps) => {
            let [first, last] = [start, end].map(|t| terms.partition_point(|term| term.row < t));
            let terms =
                terms[first..last].iter().map(|&term| Term { row: term.row - start, ..term });
            Question::Sums(*form, terms.collect(), steps.clone())
        }
        Question::Distances(means, labels) => {
            Question::Distances(Cow::Borrowed(means), labels[start..end].into())
        }
    }
}

/// What the holder of a block receives.
pub struct Message {
    n: usize,
    pub frame: Frame,
    question: Question<'static>,
}

impl Message {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (_, n, frame, question): (bool, _, _, _) = unpack(bytes)?;
        Ok(Self { n, frame, question })
    }

    pub fn answer(
        &self,
        values: Values,
        records: &[u8],
        path: VectorPath,
        control: &Control,
    ) -> Result<Answer> {
        Block { n: self.n, frame: &self.frame, values, records, path }
            .answer(&self.question, control)
    }
}
