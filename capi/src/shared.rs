//! What both sides have beforehand: dictionaries and references.

use std::ffi::c_void;
use std::sync::atomic::AtomicPtr;

use lpfz::{Dictionary, Error, Reference};

use crate::buffers::{self, exclusive};
use crate::status::guard;
use crate::status::lpfz_status::{self, *};

/// What many small inputs of one kind have in common.
pub struct lpfz_dictionary(pub(crate) Dictionary);

/// The old content of a patch. It is indexed once, when an encoder first needs it.
pub struct lpfz_reference(pub(crate) Reference);

/// Sets `*made` to what `make` gives for the bytes, or to null.
unsafe fn create<T>(
    made: *mut *mut T,
    (src, src_size): (*const c_void, usize),
    make: impl FnOnce(&'static [u8]) -> Result<T, Error>,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointer is null or valid.
        let made = unsafe { exclusive(made) }?;
        *made = std::ptr::null_mut();
        // SAFETY: so is this one, for as long as `make` is documented to keep it.
        let bytes = unsafe { buffers::slice(src.cast(), src_size) }?;
        *made = Box::into_raw(Box::new(make(bytes)?));
        Ok(LPFZ_OK)
    })
}

fn copy(content: &[u8]) -> Result<Vec<u8>, Error> {
    let (mut copy, bytes) = (Vec::new(), content.len() as u64);
    (copy.try_reserve_exact(content.len())).map_err(|_| Error::OutOfMemory { bytes })?;
    copy.extend_from_slice(content);
    Ok(copy)
}

/// Trains a dictionary of at most `dst_capacity` bytes, and sets `*dst_size`. `samples` holds
/// `count` samples one after another, at least 8. 110 KiB, from 30 to 100 times as much, serves well.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_dictionary_train(
    dst: *mut c_void,
    dst_capacity: usize,
    dst_size: *mut usize,
    samples: *const c_void,
    sample_sizes: *const usize,
    count: usize,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (dst, dst_size, sizes) = unsafe {
            let sizes = buffers::slice(sample_sizes, count)?;
            let dst = buffers::room(dst, dst_capacity)?;
            (dst, exclusive(dst_size)?, sizes)
        };
        let total = sizes.iter().copied().fold(0, usize::saturating_add);
        // SAFETY: the caller's samples have those sizes.
        let mut rest = unsafe { buffers::slice(samples.cast::<u8>(), total) }?;
        let samples = sizes.iter().map(|&size| rest.split_off(..size));
        let samples: Vec<&[u8]> = samples.flatten().collect();
        let result = Dictionary::train(&samples, dst.len()).map(|trained| {
            let bytes = trained.as_bytes();
            dst[..bytes.len()].copy_from_slice(bytes);
            bytes.len()
        });
        buffers::report(result, dst_size)
    })
}

/// Sets `*dictionary` to a copy of a trained one, or to null after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_dictionary_load(
    dictionary: *mut *mut lpfz_dictionary,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    let make = |bytes| Dictionary::from_bytes(bytes).map(lpfz_dictionary);
    // SAFETY: the caller's pointers are null or valid, and the bytes are copied.
    unsafe { create(dictionary, (src, src_size), make) }
}

/// Like lpfz_dictionary_load, for any bytes. What is likeliest to recur should come last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_dictionary_from_text(
    dictionary: *mut *mut lpfz_dictionary,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    let make = |bytes| Ok(lpfz_dictionary(Dictionary::from_text(copy(bytes)?)));
    // SAFETY: the caller's pointers are null or valid, and the bytes are copied.
    unsafe { create(dictionary, (src, src_size), make) }
}

/// Sets `*id` to the checksum by which frames name the dictionary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_dictionary_id(
    dictionary: *const lpfz_dictionary,
    id: *mut u32,
) -> lpfz_status {
    guard(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (dictionary, id) = unsafe { (buffers::shared(dictionary)?, exclusive(id)?) };
        *id = dictionary.0.id();
        Ok(LPFZ_OK)
    })
}

/// Does nothing with a null pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_dictionary_free(dictionary: *mut lpfz_dictionary) {
    // SAFETY: the caller's pointer is null or ours.
    unsafe { buffers::free(dictionary) }
}

/// Sets `*reference` to a copy of the bytes, or to null after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_reference_copy(
    reference: *mut *mut lpfz_reference,
    src: *const c_void,
    src_size: usize,
) -> lpfz_status {
    let make = |bytes| Ok(lpfz_reference(Reference::new(copy(bytes)?)));
    // SAFETY: the caller's pointers are null or valid, and the bytes are copied.
    unsafe { create(reference, (src, src_size), make) }
}

/// Like lpfz_reference_copy, but uses the bytes where they are. They must stay, unchanged, until
/// lpfz calls `release(context)`, on any thread, after their last use. That can be a moment after
/// the reference and all that were given it are freed. `release` may be null for bytes that stay
/// for ever, and is not called after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_reference_borrow(
    reference: *mut *mut lpfz_reference,
    src: *const c_void,
    src_size: usize,
    release: Option<unsafe extern "C" fn(context: *mut c_void)>,
    context: *mut c_void,
) -> lpfz_status {
    let make = |bytes| {
        Ok(lpfz_reference(Reference::shared(Borrowed {
            bytes,
            release,
            context: AtomicPtr::new(context),
        })))
    };
    // SAFETY: the caller's pointers are null or valid, and the caller keeps the bytes.
    unsafe { create(reference, (src, src_size), make) }
}

/// A stream's threads can outlast the stream by a block, so only a drop knows the last use.
struct Borrowed {
    bytes: &'static [u8],
    release: Option<unsafe extern "C" fn(*mut c_void)>,
    /// Atomic only so that it may cross threads.
    context: AtomicPtr<c_void>,
}

impl AsRef<[u8]> for Borrowed {
    fn as_ref(&self) -> &[u8] {
        self.bytes
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the caller has asked for this call.
            unsafe { release(*self.context.get_mut()) }
        }
    }
}

/// Does nothing with a null pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lpfz_reference_free(reference: *mut lpfz_reference) {
    // SAFETY: the caller's pointer is null or ours.
    unsafe { buffers::free(reference) }
}
