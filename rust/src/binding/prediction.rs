//! What a fitted model keeps between predictions.

use std::sync::{Arc, OnceLock};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::{Run, Table, by_rows, vector_path};
use crate::error::require;
use crate::moments::{Grouped, Members};
use crate::prediction::{clusters, costs, neighbours};
use crate::{Error, Metric};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Matches<'py> = PyReadonlyArray1<'py, i64>;

fn of_width<'a>(rows: &'a Table, d: usize) -> Result<&'a [f64], Error> {
    require(rows.shape()[1] == d, "rows and members must have the same columns")?;
    by_rows(rows)
}

#[pyclass(frozen, module = "cohesive_fast._native")]
pub struct DelA(Arc<costs::DelA>);

#[pymethods]
impl DelA {
    #[new]
    fn new(statistics: costs::Statistics) -> PyResult<Self> {
        Ok(Self(Arc::new(costs::DelA::new(statistics)?)))
    }

    fn table<'py>(
        &self,
        moments: [Table<'py>; 2],
        clusters: Vec<usize>,
        matches: Matches,
    ) -> PyResult<Array<'py, f64>> {
        let (py, matches) = (moments[0].py(), matches.as_slice()?);
        let moments = [by_rows(&moments[0])?, by_rows(&moments[1])?];
        Ok(py.detach(|| self.0.table(moments, &clusters, matches))?.into_pyarray(py))
    }
}

#[pyclass(frozen, module = "cohesive_fast._native")]
pub struct Clusters {
    members: Arc<Grouped>,
    del_a: Option<Arc<costs::DelA>>,
    /// Built on first use, since tables of moments do not need it.
    index: OnceLock<clusters::Clusters>,
}

#[pymethods]
impl Clusters {
    #[new]
    fn new(
        members: (Table, Option<Vec<f64>>),
        labels: Vec<usize>,
        k: usize,
        metric: &str,
        del_a: Option<PyRef<DelA>>,
    ) -> PyResult<Self> {
        let (d, weights) = (members.0.shape()[1], members.1.as_deref());
        let members = Members { rows: by_rows(&members.0)?, d, labels: &labels, k, weights };
        let members = Arc::new(Grouped::new(&members, metric.parse()?)?);
        Ok(Self { members, del_a: del_a.map(|del_a| del_a.0.clone()), index: OnceLock::new() })
    }

    fn moments<'py>(
        &self,
        rows: Table<'py>,
        clusters: Vec<usize>,
        path: &str,
        run: Run,
    ) -> PyResult<[Array<'py, f64>; 2]> {
        let (py, rows, path) = (rows.py(), of_width(&rows, self.members.d)?, vector_path(path)?);
        let tables =
            run.watch(py, |control| self.members.moments(rows, &clusters, path, control))?;
        Ok(tables.map(|table| table.into_pyarray(py)))
    }

    fn cheapest<'py>(
        &self,
        rows: Table<'py>,
        matches: Matches,
        with_means: bool,
        path: &str,
        run: Run,
    ) -> PyResult<(Array<'py, i64>, Array<'py, f64>)> {
        let (py, path) = (rows.py(), vector_path(path)?);
        let rows = (of_width(&rows, self.members.d)?, matches.as_slice()?);
        let (labels, means): (Vec<_>, Vec<_>) = run.watch(py, |control| {
            let index = match self.index.get() {
                Some(index) => index,
                None => {
                    let built = clusters::Clusters::new(self.members.clone(), self.del_a.clone())?;
                    self.index.get_or_init(|| built)
                }
            };
            let choices = index.cheapest(rows, with_means, path, control)?;
            Ok(choices.iter().map(|choice| (choice.cluster as i64, choice.mean)).unzip())
        })?;
        Ok((labels.into_pyarray(py), means.into_pyarray(py)))
    }
}

#[pyclass(frozen, module = "cohesive_fast._native")]
pub struct Neighbours(neighbours::Neighbours);

#[pymethods]
impl Neighbours {
    #[new]
    fn new(members: Table, metric: &str) -> PyResult<Self> {
        let norm = metric.parse::<Metric>()?.norm();
        let norm = norm.ok_or(Error::Invalid("a precomputed matrix has no rows to search"))?;
        let (py, d, members) = (members.py(), members.shape()[1], by_rows(&members)?);
        Run(1, None, None).watch(py, |_| neighbours::Neighbours::new(members, d, norm)).map(Self)
    }

    fn distances<'py>(
        &self,
        rows: Table<'py>,
        count: usize,
        path: &str,
        run: Run,
    ) -> PyResult<Array<'py, f64>> {
        let (py, rows, path) = (rows.py(), of_width(&rows, self.0.width())?, vector_path(path)?);
        Ok(run.watch(py, |control| self.0.distances(rows, count, path, control))?.into_pyarray(py))
    }
}
