//! The library's errors in the program's terms: which option mends them.

use std::io;

use anyhow::anyhow;
use lpfz::Error;

use crate::args::Args;
use crate::args::size::{as_argument, readable};
use crate::files::input;
use crate::files::names::original_name;

/// The library's error behind this one, if any.
pub fn cause_of(error: &anyhow::Error) -> Option<&Error> {
    (error.downcast_ref::<io::Error>().and_then(Error::from_io)).or_else(|| error.downcast_ref())
}

pub fn explain(error: anyhow::Error, args: &Args) -> anyhow::Error {
    let Some(cause) = cause_of(&error) else {
        return error;
    };
    match (cause, &args.patch_from) {
        (&Error::WindowTooLarge { needed, allowed }, _) => anyhow!(
            "needs a window of {}, but the limit is {} (--memory {} allows it)",
            readable(needed),
            readable(allowed),
            as_argument(needed),
        ),
        (Error::MissingReference { .. }, _) => anyhow!("{cause} (name it with --patch-from)"),
        (Error::WrongReference { .. }, Some(old)) => {
            let advice = match !args.recompress && original_name(old).is_some() {
                true => " (--recompress uses its content)",
                false => "",
            };
            anyhow!("{}: {cause}{advice}", input::name(old))
        }
        (Error::MissingDictionary { .. }, _) => anyhow!("{cause} (name it with -D)"),
        _ => error,
    }
}
