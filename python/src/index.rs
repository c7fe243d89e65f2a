//! The LPF index. Arrays are rows of 64-bit integers, which Python gives to NumPy.
#![allow(unsafe_code)]

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use lpfz::index::{Factor, IndexError, LpfIndex, Phrases};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::buffer::{Blank, Buffer, to_bytes};
use crate::work;

struct Built {
    /// It borrows from `_text`, and so is dropped first.
    index: LpfIndex<'static>,
    _text: Buffer,
}

#[pyclass(frozen)]
pub(crate) struct Index(Arc<Built>);

fn outside(error: IndexError) -> PyErr {
    PyIndexError::new_err(error.to_string())
}

fn source_or_minus_one(source: Option<usize>) -> i64 {
    source.map_or(-1, |source| source as i64)
}

/// The index works at a few MB/s.
fn time(len: usize) -> Duration {
    work::time(len, 3)
}

fn phrases<'a>(index: &'a LpfIndex, overlap: bool) -> Phrases<'a> {
    match overlap {
        true => index.lz77(),
        false => index.lz77_non_overlapping(),
    }
}

#[pymethods]
impl Index {
    #[new]
    fn new(
        py: Python,
        text: Buffer,
        may_change: bool,
        tau: Option<usize>,
        threads: usize,
    ) -> PyResult<Self> {
        let builder = LpfIndex::builder().threads(threads);
        let builder = tau
            .into_iter()
            .fold(builder, |builder, tau| builder.tau(tau));
        // The index trusts its text to stay the same, long after this call.
        let text = if may_change {
            text.into_owned(py)?
        } else {
            text
        };
        let built = work::run(py, time(text.len()), text.is_lent(), move |cancel| {
            // SAFETY: `text` holds the bytes in place, and `Built` keeps it for as long as the index.
            let bytes: &'static [u8] = unsafe { &*std::ptr::from_ref(text.as_ref()) };
            let index = builder.build_cancellable(bytes, cancel.flag());
            let index = index.ok_or(ErrorKind::Interrupted)?;
            Ok(Built { index, _text: text })
        })?;
        Ok(Self(Arc::new(built)))
    }

    fn __len__(&self) -> usize {
        self.0.index.len()
    }

    fn find(&self, py: Python, pattern: Buffer) -> Option<usize> {
        py.detach(|| self.0.index.find(&pattern))
    }

    fn leftmost(&self, py: Python, position: usize, len: usize) -> PyResult<usize> {
        (py.detach(|| self.0.index.leftmost(position, len))).map_err(outside)
    }

    fn factor(&self, py: Python, at: usize, overlap: bool) -> PyResult<(usize, Option<usize>)> {
        let query = [LpfIndex::lpnf, LpfIndex::lpf][usize::from(overlap)];
        let Factor { len, source } = py.detach(|| query(&self.0.index, at)).map_err(outside)?;
        Ok((len, source))
    }

    /// Length and source at every position.
    fn factors<'py>(&self, py: Python<'py>, overlap: bool) -> PyResult<Bound<'py, PyAny>> {
        const ROW: usize = size_of::<[i64; 2]>();
        let (built, len) = (Arc::clone(&self.0), self.__len__());
        let mut rows = Blank::new(py, len.saturating_mul(ROW))?;
        let rows = work::run(py, time(len), false, move |cancel| {
            let factors = match overlap {
                true => built.index.lpf_array(),
                false => built.index.lpnf_array(),
            };
            for (row, factor) in rows.room().chunks_exact_mut(ROW).zip(factors) {
                cancel.check()?;
                let fields = [factor.len as i64, source_or_minus_one(factor.source)];
                row.copy_from_slice(bytemuck::bytes_of(&fields));
            }
            Ok(rows)
        })?;
        rows.finish(py, len * ROW)
    }

    /// Start, length and source of every phrase.
    fn phrases<'py>(&self, py: Python<'py>, overlap: bool) -> PyResult<Bound<'py, PyAny>> {
        let built = Arc::clone(&self.0);
        let rows = work::run(py, time(self.__len__()), false, move |cancel| {
            let mut rows: Vec<[i64; 3]> = Vec::new();
            for phrase in phrases(&built.index, overlap) {
                cancel.check()?;
                let (start, end) = (phrase.start() as i64, phrase.end() as i64);
                rows.try_reserve(1)?;
                rows.push([start, end - start, source_or_minus_one(phrase.source())]);
            }
            Ok(rows)
        })?;
        to_bytes(py, bytemuck::cast_slice(&rows))
    }

    fn phrase_count(&self, py: Python, overlap: bool) -> PyResult<usize> {
        let built = Arc::clone(&self.0);
        work::run(py, time(self.__len__()), false, move |cancel| {
            phrases(&built.index, overlap)
                .try_fold(0, |count, _| cancel.check().map(|()| count + 1))
        })
    }
}
