//! The quantised search, for the module `cohesive_fast.quantized`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::{Labels, Problem, PyEvaluation, Run, evaluation, unsigned, vector_path};
use crate::beyond::objectives::quick_evaluation;
use crate::beyond::quantized::{Local, Message, Points, Remote, Rows, Spreads, Values};
use crate::{Bounds, Control, Error};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[derive(FromPyObject)]
pub enum Table<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

impl Table<'_> {
    /// The values, and the number of columns.
    fn values(&self) -> Result<(Values<'_>, usize), Error> {
        let (values, is_by_rows, shape) = match self {
            Self::Single(x) => (x.as_slice().map(Values::Single), x.is_c_contiguous(), x.shape()),
            Self::Double(x) => (x.as_slice().map(Values::Double), x.is_c_contiguous(), x.shape()),
        };
        let values = values.ok().filter(|_| is_by_rows);
        Ok((values.ok_or(Error::Invalid("arrays must be aligned and in C order"))?, shape[1]))
    }
}

/// An array; or the blocks' lengths, their width, how many to ask at once, and who asks them.
#[derive(FromPyObject)]
pub enum Source<'py> {
    Blocks(Vec<usize>, usize, usize, Bound<'py, PyAny>),
    Whole(Table<'py>),
}

impl Source<'_> {
    fn with_rows<T: Send>(
        &self,
        (py, run, path): (Python, Run, &str),
        work: impl FnOnce(&mut dyn Rows, &Control) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        match self {
            Self::Blocks(lengths, d, wave, ask) => run.serve(py, Some(ask), |control, spread| {
                work(&mut Remote { lengths, d: *d, wave: *wave, spread }, control)
            }),
            Self::Whole(table) => {
                let (values, d) = table.values()?;
                let mut rows = Local::new(values, d, vector_path(path)?)?;
                run.watch(py, |control| control.install(|| work(&mut rows, control)))
            }
        }
    }
}

fn arrays(py: Python, spreads: Spreads) -> [Array<f64>; 2] {
    [spreads.means, spreads.distances].map(|values| values.into_pyarray(py))
}

/// The labels, the passes made, whether the rows were rounded, and the means and the distances.
type Outcome<'py> = (Array<'py, u32>, u64, bool, [Array<'py, f64>; 2]);

#[pyfunction]
pub fn quantized_search<'py>(
    py: Python<'py>,
    source: Source,
    sizes: (Vec<usize>, Vec<usize>),
    options: (bool, u64, Option<u64>),
    path: &str,
    run: Run,
) -> PyResult<Outcome<'py>> {
    let ((lower, upper), (is_cosine, seed, passes)) = (sizes, options);
    let (bounds, vectors) = (Bounds { lower, upper }, vector_path(path)?);
    let (found, spreads) = source.with_rows((py, run, path), |rows, control| {
        let mut points = Points::new(rows, is_cosine, true, vectors, control)?;
        let found = points.search(&bounds, seed, passes, control)?;
        let spreads = points.spreads(&found.labels, bounds.lower.len(), control)?;
        Ok((found, spreads))
    })?;
    Ok((found.labels.into_pyarray(py), found.passes, found.is_rounded, arrays(py, spreads)))
}

/// Each cluster's mean, and each row's squared distance to its own.
#[pyfunction]
pub fn cluster_spreads<'py>(
    py: Python<'py>,
    source: Source,
    labels: PyReadonlyArray1<u32>,
    k: usize,
    path: &str,
    run: Run,
) -> PyResult<[Array<'py, f64>; 2]> {
    let (labels, vectors) = (labels.as_slice()?, vector_path(path)?);
    let spreads = source.with_rows((py, run, path), |rows, control| {
        Points::new(rows, false, false, vectors, control)?.spreads(labels, k, control)
    })?;
    Ok(arrays(py, spreads))
}

/// The records of a block, about the origin in `message`.
#[pyfunction]
pub fn round_block<'py>(
    py: Python<'py>,
    message: &[u8],
    table: Table,
    path: &str,
    run: Run,
) -> PyResult<Array<'py, u64>> {
    let ((values, d), frame) = (table.values()?, Message::read(message)?.frame);
    let rows = Local::new(values, d, vector_path(path)?)?;
    Ok(run.watch(py, |control| rows.round(&frame, control))?.into_words().into_pyarray(py))
}

#[derive(FromPyObject)]
pub enum Held<'py> {
    Records(PyReadonlyArray1<'py, u64>),
    Values(Table<'py>),
}

#[pyfunction]
pub fn answer_for_block<'py>(
    py: Python<'py>,
    message: &[u8],
    block: Held,
    path: &str,
    run: Run,
) -> PyResult<Bound<'py, PyBytes>> {
    let (values, records) = match &block {
        Held::Records(words) => (Values::Double(&[]), bytemuck::cast_slice(words.as_slice()?)),
        Held::Values(table) => (table.values()?.0, &[][..]),
    };
    let path = vector_path(path)?;
    let answer =
        run.watch(py, |control| Message::read(message)?.answer(values, records, path, control))?;
    Ok(PyBytes::new(py, answer.get()))
}

#[pyfunction]
pub fn evaluate_quickly(
    py: Python,
    problem: &Problem,
    labels: Labels,
    run: Run,
) -> PyResult<PyEvaluation> {
    let labels = unsigned(labels);
    run.watch(py, |control| quick_evaluation(&problem.0, &labels, control)).map(evaluation)
}
