//! `lpfz._native`, which the package in `../lpfz` wraps. `../lpfz/_native.pyi` has its types.
#![cfg(feature = "extension")]

mod buffer;
mod command;
mod decode;
mod encode;
mod error;
mod file;
mod index;
mod options;
mod work;
mod writer;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::buffer::check_buffer;
    #[pymodule_export]
    use crate::command::command;
    #[pymodule_export]
    use crate::decode::{Decoder, decompress};
    #[pymodule_export]
    use crate::encode::Encoder;
    #[pymodule_export]
    use crate::file::{SeekableReader, inspect, names, seek_table};
    #[pymodule_export]
    use crate::index::Index;
    #[pymodule_export]
    use crate::options::{LpfzDict, Reference, train_dict};
    #[pymodule_export]
    use crate::writer::Writer;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DEFAULT_LEVEL: u32 = lpfz::Options::DEFAULT_LEVEL;
    #[pymodule_export]
    const DEFAULT_FRAME_SIZE: u64 = lpfz::Options::DEFAULT_FRAME_SIZE;
}
