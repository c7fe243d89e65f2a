//! From zstd's parameters to lpfz's options, and the setters that all coders share.

use std::io;

use super::container;
use super::zstd_safe::{CParameter, DParameter};
use crate::{DecodeOptions, Dictionary, Options, Reference};

/// zstd's window in long mode.
const LONG_WINDOW: u64 = 128 << 20;

#[derive(Clone)]
pub(super) struct Settings {
    /// All but the level and the window, which follow from the other fields.
    pub(super) base: Options,
    level: i32,
    window: Option<u64>,
    is_long: bool,
}

impl Settings {
    pub(super) fn new(level: i32) -> Self {
        Self {
            base: Options::new().format(container::FORMAT),
            level,
            window: None,
            is_long: false,
        }
    }

    pub(super) fn with_dictionary(mut self, dictionary: Option<Dictionary>) -> Self {
        (self.base.reference, self.base.dictionary) = (None, None);
        if let Some(dictionary) = dictionary {
            self.base = self.base.dictionary(dictionary);
        }
        self
    }

    /// An empty prefix is none.
    pub(super) fn with_prefix(mut self, prefix: Reference) -> Self {
        if prefix.id().len > 0 {
            self.base = self.base.reference(prefix);
        }
        self
    }

    pub(super) fn with(mut self, parameter: CParameter) -> io::Result<Self> {
        use CParameter::*;
        match parameter {
            CompressionLevel(level) => self.level = level,
            WindowLog(log) => self.window = window_of(log)?,
            EnableLongDistanceMatching(is_long) => self.is_long = is_long,
            NbWorkers(count) => self.base = self.base.threads(count.max(1) as usize),
            ChecksumFlag(_) | ContentSizeFlag(_) | DictIdFlag(_) | TargetCBlockSize(_) => {}
        }
        Ok(self)
    }

    pub(super) fn options(&self) -> Options {
        let level = match self.level {
            ..0 | 1 | 2 => 1,
            0 | 3..6 => 2,
            6..9 => 3,
            9..12 => 4,
            12..15 => 5,
            15..19 => 6,
            19.. => 9,
        };
        let window_log = match self.level {
            ..0 | 1 => 19,
            2 => 20,
            0 | 3..9 => 21,
            9..17 => 22,
            17..20 => 23,
            20 => 25,
            21 => 26,
            22.. => 27,
        };
        let window = self.window.or(self.is_long.then_some(LONG_WINDOW));
        (self.base.clone().level(level)).window(window.unwrap_or(1 << window_log))
    }
}

pub(super) fn decode_options(dictionary: Option<Dictionary>) -> DecodeOptions {
    DecodeOptions {
        dictionary,
        ..container::decode_options()
    }
}

pub(super) fn limited(options: &DecodeOptions, parameter: DParameter) -> io::Result<DecodeOptions> {
    let DParameter::WindowLogMax(log) = parameter;
    let limit = window_of(log)?.unwrap_or(DecodeOptions::DEFAULT_WINDOW_LIMIT);
    Ok(options.clone().window_limit(limit))
}

fn window_of(log: u32) -> io::Result<Option<u64>> {
    match log {
        0 => Ok(None),
        10..=31 => Ok(Some(1 << log)),
        _ => Err(invalid(format!("window log {log} is not from 10 to 31"))),
    }
}

/// Whether a stream's settings can still change.
pub(super) fn check_unused(has_begun: bool) -> io::Result<()> {
    match has_begun {
        true => Err(invalid("settings cannot change once a stream has begun")),
        false => Ok(()),
    }
}

pub(super) fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message.into())
}

/// For a type with a field `settings` and a method `configure`.
macro_rules! encoder_setters {
    () => {
        /// Changes one setting.
        pub fn set_parameter(&mut self, parameter: CParameter) -> io::Result<()> {
            self.configure(self.settings.clone().with(parameter)?)
        }

        /// States the content's size. Any other size is then an error in a stream.
        pub fn set_pledged_src_size(&mut self, size: Option<u64>) -> io::Result<()> {
            let mut settings = self.settings.clone();
            settings.base.content_size = size;
            self.configure(settings)
        }

        encoder_setters! {
            include_checksum(bool) = ChecksumFlag,
            include_contentsize(bool) = ContentSizeFlag,
            include_dictid(bool) = DictIdFlag,
            long_distance_matching(bool) = EnableLongDistanceMatching,
            multithread(u32) = NbWorkers,
            window_log(u32) = WindowLog,
        }

        /// Sets [`CParameter::TargetCBlockSize`].
        pub fn set_target_cblock_size(&mut self, size: Option<u32>) -> io::Result<()> {
            self.set_parameter(CParameter::TargetCBlockSize(size.unwrap_or(0)))
        }
    };
    ($($name:ident($type:ty) = $parameter:ident,)+) => {$(
        #[doc = concat!("Sets [`CParameter::", stringify!($parameter), "`].")]
        pub fn $name(&mut self, value: $type) -> io::Result<()> {
            self.set_parameter(CParameter::$parameter(value))
        }
    )+};
}

/// For a type with a field `options` and a method `configure`, where `limited` is in scope.
macro_rules! decoder_setters {
    () => {
        /// Changes one setting.
        pub fn set_parameter(&mut self, parameter: DParameter) -> io::Result<()> {
            self.configure(limited(&self.options, parameter)?)
        }

        /// Sets [`DParameter::WindowLogMax`].
        pub fn window_log_max(&mut self, log: u32) -> io::Result<()> {
            self.set_parameter(DParameter::WindowLogMax(log))
        }
    };
}

pub(super) use {decoder_setters, encoder_setters};
