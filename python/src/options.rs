//! Keyword arguments as options, and the two kinds of object among them.

use std::ops::RangeInclusive;

use lpfz::{DecodeOptions, Dictionary, Format, Options};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::buffer::{Buffer, to_bytes};
use crate::error::raise;
use crate::work;

/// What many small inputs of one kind have in common: a trained dictionary, or with `is_raw` any
/// bytes to copy from.
#[pyclass(frozen, module = "lpfz")]
pub(crate) struct LpfzDict {
    dictionary: Dictionary,
    is_raw: bool,
}

#[pymethods]
impl LpfzDict {
    #[new]
    #[pyo3(signature = (dict_content, /, is_raw = false))]
    fn new(dict_content: Buffer, is_raw: bool) -> PyResult<Self> {
        let dictionary = match is_raw {
            true => Dictionary::from_text(dict_content.as_ref()),
            false => Dictionary::from_bytes(dict_content.as_ref()).map_err(raise)?,
        };
        Ok(Self { dictionary, is_raw })
    }

    /// The bytes to store.
    #[getter]
    fn dict_content<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_bytes(py, self.dictionary.as_bytes())
    }

    /// The checksum by which frames name it.
    #[getter]
    fn dict_id(&self) -> u32 {
        self.dictionary.id()
    }

    fn __len__(&self) -> usize {
        self.dictionary.as_bytes().len()
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, bool)> {
        Ok((self.dict_content(py)?, self.is_raw))
    }
}

/// Makes a dictionary of at most `dict_size` bytes from at least 8 typical inputs.
#[pyfunction]
#[pyo3(signature = (samples, dict_size = None))]
pub(crate) fn train_dict(
    samples: &Bound<PyAny>,
    dict_size: Option<&Bound<PyAny>>,
) -> PyResult<LpfzDict> {
    let py = samples.py();
    let dict_size = match dict_size {
        Some(value) => size("dict_size", value, 0..=usize::MAX as u64)? as usize,
        None => Dictionary::DEFAULT_SIZE,
    };
    let samples = (samples.try_iter()?).map(|sample| sample?.extract::<Buffer>()?.into_owned(py));
    let samples = samples.collect::<PyResult<Vec<Buffer>>>()?;
    let expected = work::time(samples.iter().map(Buffer::len).sum(), 1);
    let train = move |_: &_| Ok((Dictionary::train(&samples, dict_size)?, samples));
    let (dictionary, is_raw) = (work::run(py, expected, false, train)?.0, false);
    Ok(LpfzDict { dictionary, is_raw })
}

/// The old content of a patch, indexed once for any number of patches. It is not copied, and must
/// not change.
#[pyclass(frozen, module = "lpfz")]
pub(crate) struct Reference(lpfz::Reference);

#[pymethods]
impl Reference {
    #[new]
    #[pyo3(signature = (data, /))]
    fn new(py: Python, data: Buffer) -> PyResult<Self> {
        let expected = work::time(data.len(), 5000);
        work::run(py, expected, data.is_lent(), |_| {
            Ok(Self(lpfz::Reference::shared(data)))
        })
    }
}

fn reference(value: &Bound<PyAny>) -> PyResult<lpfz::Reference> {
    match value.cast::<Reference>() {
        Ok(reference) => Ok(reference.get().0.clone()),
        Err(_) => Ok(Reference::new(value.py(), value.extract()?)?.0),
    }
}

/// A `Reference` does not count: it holds its buffer after the call too.
fn lends_reference(keywords: &Bound<PyDict>) -> PyResult<bool> {
    Ok(keywords.get_item("reference")?.is_some_and(|value| {
        !(value.is_none()
            || value.is_exact_instance_of::<PyBytes>()
            || value.is_instance_of::<Reference>())
    }))
}

fn dictionary(value: &Bound<PyAny>) -> PyResult<Dictionary> {
    Ok(value.cast::<LpfzDict>()?.get().dictionary.clone())
}

/// The library would take the nearest value inside the range. Python's users expect an error.
fn within(name: &str, value: &Bound<PyAny>, range: RangeInclusive<u64>) -> PyResult<u64> {
    inside(name, value.extract()?, range)
}

/// A number of bytes, or a text such as "4MiB". As in Dask, "4MB" is four million.
fn size(name: &str, value: &Bound<PyAny>, range: RangeInclusive<u64>) -> PyResult<u64> {
    let Ok(text) = value.cast::<PyString>() else {
        return within(name, value, range);
    };
    let number = parse_size::parse_size(text.to_str()?).map_err(|_| {
        PyValueError::new_err(format!(
            "{name} must be a size such as '4MiB', not '{text}'"
        ))
    })?;
    inside(name, number.into(), range)
}

fn inside(name: &str, number: i128, range: RangeInclusive<u64>) -> PyResult<u64> {
    let inside = u64::try_from(number).ok().filter(|n| range.contains(n));
    inside.ok_or_else(|| {
        let (least, most) = range.into_inner();
        PyValueError::new_err(match most {
            u64::MAX if number < least.into() => format!("{name} must be at least {least}"),
            _ => format!("{name} must be from {least} to {most}, not {number}"),
        })
    })
}

fn format_named(value: &Bound<PyAny>) -> PyResult<Format> {
    match value.cast::<PyString>()?.to_str()? {
        "lpfz" => Ok(Format::Lpfz),
        "zstd" => Ok(Format::Zstd),
        other => Err(PyValueError::new_err(format!(
            "format must be 'lpfz' or 'zstd', not '{other}'"
        ))),
    }
}

const ANY: RangeInclusive<u64> = 0..=u64::MAX;
const THREADS: RangeInclusive<u64> = 0..=u16::MAX as u64;

fn unknown(name: &str, purpose: &str) -> PyErr {
    PyTypeError::new_err(format!("'{name}' is not an option for {purpose}"))
}

/// The keywords, but for those that are `None`.
fn given<'a, 'py>(
    keywords: &'a Bound<'py, PyDict>,
) -> impl Iterator<Item = PyResult<(Bound<'py, PyString>, Bound<'py, PyAny>)>> + 'a {
    let given = keywords.iter().filter(|(_, value)| !value.is_none());
    given.map(|(name, value)| Ok((name.cast_into()?, value)))
}

pub(crate) struct Encoding {
    pub(crate) options: Options,
    pub(crate) format: Format,
    pub(crate) threads: usize,
    /// About how many MB/s are compressed.
    pub(crate) speed: u64,
    /// The size of a reference, which is indexed at first use.
    pub(crate) reference_len: usize,
    pub(crate) reference_is_lent: bool,
}

impl Encoding {
    pub(crate) fn new(keywords: &Bound<PyDict>) -> PyResult<Self> {
        const LEVELS: RangeInclusive<u64> = Options::MIN_LEVEL as u64..=Options::MAX_LEVEL as u64;
        const WINDOWS: RangeInclusive<u64> = Options::MIN_WINDOW..=Options::MAX_WINDOW;
        const FRAMES: RangeInclusive<u64> = Options::MIN_FRAME_SIZE..=Options::MAX_FRAME_SIZE;
        let (mut options, mut level) = (Options::new(), Options::DEFAULT_LEVEL);
        let mut format = Format::Lpfz;
        let (mut threads, mut unpack, mut reference_len, mut shared) = (1, false, 0, 0);
        for keyword in given(keywords) {
            let (name, value) = &keyword?;
            let name = name.to_str()?;
            shared += usize::from(matches!(name, "dictionary" | "reference"));
            match name {
                "level" => level = within(name, value, LEVELS)? as u32,
                "format" => format = format_named(value)?,
                "threads" => threads = within(name, value, THREADS)? as usize,
                "unpack" => unpack = value.is_truthy()?,
                "window" => options = options.window(size(name, value, WINDOWS)?),
                "frame_size" => options = options.seekable(size(name, value, FRAMES)?),
                "memory_limit" => options = options.memory_limit(size(name, value, ANY)?),
                "transforms" => options = options.transforms(value.is_truthy()?),
                "format_version" => {
                    options = options.format_version(within(name, value, 1..=2)? as u8);
                }
                "dictionary" => options = options.dictionary(dictionary(value)?),
                "reference" => {
                    let reference = reference(value)?;
                    reference_len = reference.id().len as usize;
                    options = options.reference(reference);
                }
                _ => return Err(unknown(name, "compressing")),
            }
        }
        if shared > 1 {
            let message = "give a dictionary or a reference, and not both";
            return Err(PyValueError::new_err(message));
        }
        let options = options
            .level(level)
            .threads(threads)
            .unpack(unpack)
            .format(format);
        (options.check()).map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self {
            options,
            format,
            threads,
            speed: match level {
                1..=2 if !unpack => 300,
                3..=4 if !unpack => 80,
                _ => 3,
            },
            reference_len,
            reference_is_lent: lends_reference(keywords)?,
        })
    }
}

pub(crate) struct Decoding {
    pub(crate) options: DecodeOptions,
    pub(crate) threads: usize,
    pub(crate) output_limit: u64,
    pub(crate) reference_is_lent: bool,
}

impl Decoding {
    pub(crate) fn new(keywords: &Bound<PyDict>) -> PyResult<Self> {
        let (mut options, mut threads, mut output_limit) = (DecodeOptions::new(), 1, u64::MAX);
        for keyword in given(keywords) {
            let (name, value) = &keyword?;
            match name.to_str()? {
                name @ "threads" => threads = within(name, value, THREADS)? as usize,
                name @ "output_limit" => output_limit = size(name, value, ANY)?,
                name @ "window_limit" => options = options.window_limit(size(name, value, ANY)?),
                "dictionary" => options = options.dictionary(dictionary(value)?),
                "reference" => options = options.reference(reference(value)?),
                name => return Err(unknown(name, "decompressing")),
            }
        }
        Ok(Self {
            options: options
                .threads(threads)
                .output_limit(output_limit)
                .accept_zstd(true),
            threads,
            output_limit,
            reference_is_lent: lends_reference(keywords)?,
        })
    }
}
