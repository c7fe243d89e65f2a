// lpfz, a streaming compressor. The manual is docs/c.md.
//
// A call that returns an lpfz_status has failed if that is negative. A null pointer is such a
// failure, except for a buffer of size 0. Any other pointer must be valid, and buffers must not
// overlap. An encoder or a decoder serves one thread at a time; any number of threads can share
// dictionaries and references.

#ifndef LPFZ_H
#define LPFZ_H

// Generated from capi/src. After a change there, run `NEW_HEADER=1 .ci/run c`.

#include <stddef.h>
#include <stdint.h>

// The fastest level.
#define LPFZ_MIN_LEVEL 1

// The level that compresses most.
#define LPFZ_MAX_LEVEL 9

// The level of a new encoder, and what level 0 stands for.
#define LPFZ_DEFAULT_LEVEL 6

// How a call went. Errors are negative, and later releases may add some.
typedef enum lpfz_status {
  // Success. A stream has taken all input, and has done what the mode asks.
  LPFZ_OK = 0,
  // A stream's output buffer is full. Make room, and call again with the rest of the input.
  LPFZ_OUTPUT_FULL = 1,
  // A stream has ended, and all of its output has been given.
  LPFZ_DONE = 2,
  LPFZ_ERROR_NULL_POINTER = -1,
  // An unknown option or mode, a position past a buffer's size, or too few samples.
  LPFZ_ERROR_ARGUMENT = -2,
  // Input after a stream's end, or a setting during a stream. Reset first.
  LPFZ_ERROR_STATE = -3,
  LPFZ_ERROR_BUFFER_TOO_SMALL = -4,
  LPFZ_ERROR_OUT_OF_MEMORY = -5,
  // The compressed data is cut short, or empty.
  LPFZ_ERROR_TRUNCATED = -6,
  LPFZ_ERROR_NOT_LPFZ = -7,
  // The data is of a later format.
  LPFZ_ERROR_UNSUPPORTED = -8,
  LPFZ_ERROR_DAMAGED = -9,
  // Other bytes follow the last frame. A stream has given all content.
  LPFZ_ERROR_TRAILING_DATA = -10,
  // The content's size is not the declared one.
  LPFZ_ERROR_SIZE_MISMATCH = -11,
  LPFZ_ERROR_WINDOW_LIMIT = -12,
  LPFZ_ERROR_OUTPUT_LIMIT = -13,
  // The reference is missing or wrong.
  LPFZ_ERROR_REFERENCE = -14,
  // The dictionary is missing, wrong or damaged.
  LPFZ_ERROR_DICTIONARY = -15,
  // A fault in lpfz. Reset or free the encoder or decoder.
  LPFZ_ERROR_INTERNAL = -16,
} lpfz_status;

// What a stream does once it has taken the input.
typedef enum lpfz_mode {
  // More input will come.
  LPFZ_CONTINUE = 0,
  // The output is to decode to all input so far. A decoder always gives all that it can.
  LPFZ_FLUSH = 1,
  // This is the last input.
  LPFZ_END = 2,
} lpfz_mode;

// What an encoder writes.
typedef enum lpfz_format {
  // lpfz's own, the default.
  LPFZ_FORMAT_LPFZ = 0,
  // Standard Zstandard frames, which any zstd reads.
  LPFZ_FORMAT_ZSTD = 1,
} lpfz_format;

// A value outside an option's range is taken as the nearest one inside.
typedef enum lpfz_encoder_option {
  // From 1, the fastest, to 9, the smallest; 0 is the default, 6. A negative one is taken as 1.
  LPFZ_ENCODER_LEVEL = 1,
  // How far back a repeat may lie, in bytes; 256 MiB by default.
  LPFZ_ENCODER_WINDOW = 2,
  // 1 by default; 0 is one for each core. The output is the same for any count.
  LPFZ_ENCODER_THREADS = 3,
  // Declares the size of the next stream's content, and only of that. A reset forgets it.
  LPFZ_ENCODER_CONTENT_SIZE = 4,
  // Writes a seekable archive, with this much content in each frame.
  LPFZ_ENCODER_FRAME_SIZE = 5,
  // Shrinks the window, the blocks and the threads to about this many bytes of memory.
  LPFZ_ENCODER_MEMORY_LIMIT = 6,
  // 0 codes tables, numbers and machine code as plain bytes; 1 by default.
  LPFZ_ENCODER_TRANSFORMS = 7,
  // 1 looks inside zips, gzips, PDFs and PNGs; 0 by default.
  LPFZ_ENCODER_UNPACK = 8,
  // 1, or by default 2.
  LPFZ_ENCODER_FORMAT_VERSION = 9,
  // An lpfz_format. zstd's has a window of 8 MiB by default and no transforms. With it, unpacking
  // and a trained dictionary are LPFZ_ERROR_ARGUMENT once compressing begins.
  LPFZ_ENCODER_FORMAT = 10,
} lpfz_encoder_option;

// For input that you do not trust, set both limits.
typedef enum lpfz_decoder_option {
  // Refuses frames with a larger window, which bounds the memory; 2 GiB by default.
  LPFZ_DECODER_WINDOW_LIMIT = 101,
  // Refuses more content than this, over all frames of a stream or of a one-shot call.
  LPFZ_DECODER_OUTPUT_LIMIT = 102,
  // 1 by default; 0 is one for each core.
  LPFZ_DECODER_THREADS = 103,
  // 1 stops after a frame or a seekable archive, and leaves a stream's input just after it.
  LPFZ_DECODER_SINGLE_FRAME = 104,
  // 1 reads zstd's frames too. Their checksum comes only at their end, so content that a stream
  // gives before an error may be wrong.
  LPFZ_DECODER_ACCEPT_ZSTD = 105,
} lpfz_decoder_option;

// Settings, memory that one-shot calls reuse, and a stream.
typedef struct lpfz_decoder lpfz_decoder;

// What many small inputs of one kind have in common.
typedef struct lpfz_dictionary lpfz_dictionary;

// Settings, memory that one-shot calls reuse, and a stream.
typedef struct lpfz_encoder lpfz_encoder;

// The old content of a patch. It is indexed once, when an encoder first needs it.
typedef struct lpfz_reference lpfz_reference;

// A stream fills the bytes from `pos` to `size`, and advances `pos`.
typedef struct lpfz_output {
  void *dst;
  size_t size;
  size_t pos;
} lpfz_output;

// A stream takes the bytes from `pos` to `size`, and advances `pos`.
typedef struct lpfz_input {
  const void *src;
  size_t size;
  size_t pos;
} lpfz_input;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0".
const char *lpfz_version(void);

// Sets `*content_size` to what all frames of `src` decode to. It reads only their headers, so
// check it against a limit of your own before you allocate that much.
enum lpfz_status lpfz_content_size(uint64_t *content_size, const void *src, size_t src_size);

// Decompresses all frames of `src`, and sets `*dst_size` to the content's size. After
// LPFZ_ERROR_BUFFER_TOO_SMALL, that is the capacity needed. All of `dst` may change.
enum lpfz_status lpfz_decompress(void *dst,
                                 size_t dst_capacity,
                                 size_t *dst_size,
                                 const void *src,
                                 size_t src_size);

// Like lpfz_decompress, with a decoder's settings and memory. It leaves the stream alone.
enum lpfz_status lpfz_decompress_with(struct lpfz_decoder *decoder,
                                      void *dst,
                                      size_t dst_capacity,
                                      size_t *dst_size,
                                      const void *src,
                                      size_t src_size);

// Decompresses a stream of frames. `mode` is an lpfz_mode. Call again while the result is
// LPFZ_OUTPUT_FULL. LPFZ_OK asks for more input. Only LPFZ_DONE says that the stream was whole:
// it comes with LPFZ_END, or at the end of a single frame. Content that comes with an error is
// checked and good, and later calls repeat the error. Input after the end is LPFZ_ERROR_STATE.
enum lpfz_status lpfz_decompress_stream(struct lpfz_decoder *decoder,
                                        struct lpfz_output *output,
                                        struct lpfz_input *input,
                                        int mode);

// A decoder with the default settings. It takes memory only as data arrives.
struct lpfz_decoder *lpfz_decoder_new(void);

// Does nothing with a null pointer.
void lpfz_decoder_free(struct lpfz_decoder *decoder);

// Forgets the stream and its error, and keeps the settings.
enum lpfz_status lpfz_decoder_reset(struct lpfz_decoder *decoder);

// Sets an lpfz_decoder_option, before a stream has begun.
enum lpfz_status lpfz_decoder_set(struct lpfz_decoder *decoder, int option, uint64_t value);

// Gives the dictionary for frames that name one. It may then be freed.
enum lpfz_status lpfz_decoder_set_dictionary(struct lpfz_decoder *decoder,
                                             const struct lpfz_dictionary *dictionary);

// Gives the reference for patches. It may then be freed.
enum lpfz_status lpfz_decoder_set_reference(struct lpfz_decoder *decoder,
                                            const struct lpfz_reference *reference);

// The largest frame that `size` bytes can become. Each flush adds at most 9 bytes. A seekable
// archive takes this for each frame, 8 bytes more for each, and 24 for the whole.
size_t lpfz_compress_bound(size_t size);

// The same for LPFZ_FORMAT_ZSTD.
size_t lpfz_compress_bound_zstd(size_t size);

// Compresses `src` into one frame, and sets `*dst_size` to its size. After
// LPFZ_ERROR_BUFFER_TOO_SMALL, that is the capacity needed. A negative level is taken as 1.
enum lpfz_status lpfz_compress(void *dst,
                               size_t dst_capacity,
                               size_t *dst_size,
                               const void *src,
                               size_t src_size,
                               int level);

// Like lpfz_compress, with an encoder's settings and memory. It leaves the stream alone.
enum lpfz_status lpfz_compress_with(struct lpfz_encoder *encoder,
                                    void *dst,
                                    size_t dst_capacity,
                                    size_t *dst_size,
                                    const void *src,
                                    size_t src_size);

// Compresses a stream. `mode` is an lpfz_mode. Call again while the result is LPFZ_OUTPUT_FULL.
// LPFZ_END leads to LPFZ_DONE, and the other modes to LPFZ_OK.
enum lpfz_status lpfz_compress_stream(struct lpfz_encoder *encoder,
                                      struct lpfz_output *output,
                                      struct lpfz_input *input,
                                      int mode);

// An encoder with the default settings. It takes memory only as data arrives.
struct lpfz_encoder *lpfz_encoder_new(void);

// Does nothing with a null pointer. An unfinished stream stays unfinished.
void lpfz_encoder_free(struct lpfz_encoder *encoder);

// Forgets the stream, ended or not, and a declared size. It keeps the other settings.
enum lpfz_status lpfz_encoder_reset(struct lpfz_encoder *encoder);

// Sets an lpfz_encoder_option, before a stream has begun.
enum lpfz_status lpfz_encoder_set(struct lpfz_encoder *encoder, int option, uint64_t value);

// Compresses with a dictionary, in place of any reference. The dictionary may then be freed.
enum lpfz_status lpfz_encoder_set_dictionary(struct lpfz_encoder *encoder,
                                             const struct lpfz_dictionary *dictionary);

// Makes patches from a reference, in place of any dictionary. The reference may then be freed.
enum lpfz_status lpfz_encoder_set_reference(struct lpfz_encoder *encoder,
                                            const struct lpfz_reference *reference);

// Trains a dictionary of at most `dst_capacity` bytes, and sets `*dst_size`. `samples` holds
// `count` samples one after another, at least 8. 110 KiB, from 30 to 100 times as much, serves well.
enum lpfz_status lpfz_dictionary_train(void *dst,
                                       size_t dst_capacity,
                                       size_t *dst_size,
                                       const void *samples,
                                       const size_t *sample_sizes,
                                       size_t count);

// Sets `*dictionary` to a copy of a trained one, or to null after an error.
enum lpfz_status lpfz_dictionary_load(struct lpfz_dictionary **dictionary,
                                      const void *src,
                                      size_t src_size);

// Like lpfz_dictionary_load, for any bytes. What is likeliest to recur should come last.
enum lpfz_status lpfz_dictionary_from_text(struct lpfz_dictionary **dictionary,
                                           const void *src,
                                           size_t src_size);

// Sets `*id` to the checksum by which frames name the dictionary.
enum lpfz_status lpfz_dictionary_id(const struct lpfz_dictionary *dictionary, uint32_t *id);

// Does nothing with a null pointer.
void lpfz_dictionary_free(struct lpfz_dictionary *dictionary);

// Sets `*reference` to a copy of the bytes, or to null after an error.
enum lpfz_status lpfz_reference_copy(struct lpfz_reference **reference,
                                     const void *src,
                                     size_t src_size);

// Like lpfz_reference_copy, but uses the bytes where they are. They must stay, unchanged, until
// lpfz calls `release(context)`, on any thread, after their last use. That can be a moment after
// the reference and all that were given it are freed. `release` may be null for bytes that stay
// for ever, and is not called after an error.
enum lpfz_status lpfz_reference_borrow(struct lpfz_reference **reference,
                                       const void *src,
                                       size_t src_size,
                                       void (*release)(void *context),
                                       void *context);

// Does nothing with a null pointer.
void lpfz_reference_free(struct lpfz_reference *reference);

// A few words for a status. The string is static.
const char *lpfz_status_message(int status);

// The full message of this thread's last error, with its sizes and checksums, or "". The string
// lasts until the thread's next error.
const char *lpfz_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LPFZ_H */
