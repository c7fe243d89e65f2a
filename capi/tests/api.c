// Every call of the header, as a C program uses it. `.ci/run c` runs it under a memory checker.

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <lpfz.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == LPFZ_OK)

enum { RECORDS = 1500, ROOM = 100000 };

static char text[ROOM], packed[ROOM], other[ROOM];
static size_t record_sizes[RECORDS], text_size, packed_size, size;

static void check(int holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s (last error: %s)\n", line, condition, lpfz_last_error());
        exit(1);
    }
}

static int is_text(void) { return size == text_size && memcmp(other, text, size) == 0; }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

// Passes `src` through the encoder or the decoder, `step` bytes at a time on both sides, and ends
// with `last`. Sets `size`.
static lpfz_status pump(lpfz_encoder *encoder, lpfz_decoder *decoder, char *dst, const char *src,
                        size_t src_size, size_t step, lpfz_mode last) {
    lpfz_input input = {src, 0, 0};
    lpfz_output output = {dst, 0, 0};
    lpfz_status status;
    do {
        input.size = least(input.pos + step, src_size);
        output.size = least(output.pos + step, ROOM);
        lpfz_mode mode = input.size == src_size ? last : LPFZ_CONTINUE;
        status = encoder ? lpfz_compress_stream(encoder, &output, &input, mode)
                         : lpfz_decompress_stream(decoder, &output, &input, mode);
    } while (status == LPFZ_OUTPUT_FULL || (status == LPFZ_OK && input.pos < src_size));
    size = output.pos;
    return status;
}

static lpfz_status decode(lpfz_decoder *decoder, size_t src_size, size_t step, lpfz_mode last) {
    OK(lpfz_decoder_reset(decoder));
    return pump(NULL, decoder, other, packed, src_size, step, last);
}

static void one_shot(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    uint64_t content_size;
    for (int level = -1; level <= 6; level++) {
        OK(lpfz_compress(packed, lpfz_compress_bound(text_size), &packed_size, text, text_size, level));
        CHECK(packed_size < text_size / 3);
        OK(lpfz_content_size(&content_size, packed, packed_size));
        OK(lpfz_decompress(other, content_size, &size, packed, packed_size));
        CHECK(is_text());
    }
    CHECK(lpfz_compress_with(encoder, other, 9, &size, text, text_size) == LPFZ_ERROR_BUFFER_TOO_SMALL);
    CHECK(size == packed_size);
    CHECK(lpfz_decompress_with(decoder, NULL, 0, &size, packed, packed_size) == LPFZ_ERROR_BUFFER_TOO_SMALL);
    CHECK(size == text_size);

    OK(lpfz_compress(packed, ROOM, &packed_size, NULL, 0, 0));
    OK(lpfz_decompress(NULL, 0, &size, packed, packed_size));
    CHECK(size == 0);
}

static void streams_in_any_steps(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_compress(packed, ROOM, &packed_size, text, text_size, 2));
    for (size_t step = 1; step < ROOM; step *= 41) {
        OK(lpfz_encoder_reset(encoder));
        OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_LEVEL, 2));
        OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_CONTENT_SIZE, text_size));
        CHECK(pump(encoder, NULL, other, text, text_size, step, LPFZ_END) == LPFZ_DONE);
        CHECK(size == packed_size && memcmp(other, packed, size) == 0);
        CHECK(decode(decoder, packed_size, step, LPFZ_END) == LPFZ_DONE && is_text());
    }
    CHECK(pump(encoder, NULL, other, text, 0, 9, LPFZ_END) == LPFZ_DONE && size == 0);
    CHECK(pump(encoder, NULL, other, text, 1, 9, LPFZ_END) == LPFZ_ERROR_STATE);
    CHECK(lpfz_encoder_set(encoder, LPFZ_ENCODER_LEVEL, 1) == LPFZ_ERROR_STATE);

    // The declared size held for one stream.
    OK(lpfz_encoder_reset(encoder));
    CHECK(pump(encoder, NULL, other, text, 5, 9, LPFZ_END) == LPFZ_DONE);
    OK(lpfz_encoder_reset(encoder));
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_CONTENT_SIZE, 6));
    CHECK(pump(encoder, NULL, other, text, 5, 9, LPFZ_END) == LPFZ_ERROR_SIZE_MISMATCH);
}

static void a_reset_forgets_a_declared_size(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_CONTENT_SIZE, 5));
    OK(lpfz_encoder_reset(encoder));
    CHECK(pump(encoder, NULL, packed, text, 100, 9, LPFZ_END) == LPFZ_DONE);
    CHECK(decode(decoder, size, 9, LPFZ_END) == LPFZ_DONE && size == 100);
}

static void both_calls_read_a_level_alike(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    const int given[] = {INT_MIN, -1, 0, 3, 22, INT_MAX}, meant[] = {1, 1, 6, 3, 9, 9};
    for (size_t i = 0; i < sizeof given / sizeof *given; i++) {
        OK(lpfz_compress(packed, ROOM, &packed_size, text, 5000, meant[i]));
        OK(lpfz_compress(other, ROOM, &size, text, 5000, given[i]));
        CHECK(size == packed_size && memcmp(other, packed, size) == 0);
        OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_LEVEL, given[i]));
        OK(lpfz_compress_with(encoder, other, ROOM, &size, text, 5000));
        CHECK(size == packed_size && memcmp(other, packed, size) == 0);
    }
    (void)decoder;
}

static void a_decoder_takes_no_input_after_the_end(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_compress_with(encoder, packed, ROOM, &packed_size, text, 300));
    for (int single_frame = 0; single_frame <= 1; single_frame++) {
        OK(lpfz_decoder_reset(decoder));
        OK(lpfz_decoder_set(decoder, LPFZ_DECODER_SINGLE_FRAME, single_frame));
        CHECK(decode(decoder, packed_size, ROOM, LPFZ_END) == LPFZ_DONE && size == 300);
        for (int mode = LPFZ_CONTINUE; mode <= LPFZ_END; mode++) {
            CHECK(pump(NULL, decoder, other, packed, packed_size, ROOM, mode) == LPFZ_ERROR_STATE);
            CHECK(pump(NULL, decoder, other, packed, 0, ROOM, mode) == LPFZ_DONE && size == 0);
        }

        // The same holds while the last output waits.
        OK(lpfz_decoder_reset(decoder));
        lpfz_input input = {packed, packed_size, 0};
        lpfz_output output = {other, 10, 0};
        CHECK(lpfz_decompress_stream(decoder, &output, &input, LPFZ_END) == LPFZ_OUTPUT_FULL);
        CHECK(pump(NULL, decoder, other, packed, packed_size, ROOM, LPFZ_END) == LPFZ_ERROR_STATE);
        CHECK(pump(NULL, decoder, other, packed, 0, ROOM, LPFZ_END) == LPFZ_DONE && size == 290);
    }
}

static void a_flush_gives_all_content(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_THREADS, 2));
    OK(lpfz_decoder_set(decoder, LPFZ_DECODER_THREADS, 2));
    OK(pump(encoder, NULL, packed, text, text_size, 100, LPFZ_FLUSH));
    OK(decode(decoder, size, 100, LPFZ_CONTINUE));
    CHECK(is_text());
    CHECK(pump(NULL, decoder, other, packed, 0, 9, LPFZ_END) == LPFZ_ERROR_TRUNCATED);
}

static void bad_data(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_compress_with(encoder, packed, ROOM, &packed_size, text, 300));
    for (size_t cut = 0; cut < packed_size; cut++) {
        CHECK(decode(decoder, cut, ROOM, LPFZ_END) == LPFZ_ERROR_TRUNCATED);
        CHECK(lpfz_decompress(other, ROOM, &size, packed, cut) == LPFZ_ERROR_TRUNCATED);
    }
    memcpy(packed + packed_size, "junk", 4);
    CHECK(decode(decoder, packed_size + 4, 7, LPFZ_END) == LPFZ_ERROR_TRAILING_DATA && size == 300);
    packed[packed_size / 2] ^= 4;
    CHECK(decode(decoder, packed_size, 7, LPFZ_END) == LPFZ_ERROR_DAMAGED && size == 0);
    CHECK(pump(NULL, decoder, other, packed, 0, 9, LPFZ_CONTINUE) == LPFZ_ERROR_DAMAGED);
    CHECK(lpfz_decompress(other, ROOM, &size, text, 99) == LPFZ_ERROR_NOT_LPFZ);
}

static void joined_frames_and_limits(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    size_t first, second;
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_FRAME_SIZE, 20000));
    OK(lpfz_compress_with(encoder, packed, ROOM, &first, text, 50000));
    CHECK(memcmp(packed + first - 4, "sek1", 4) == 0);
    OK(lpfz_compress(packed + first, ROOM - first, &second, text + 50000, text_size - 50000, 1));
    CHECK(decode(decoder, first + second, 999, LPFZ_END) == LPFZ_DONE && is_text());

    OK(lpfz_decoder_reset(decoder));
    OK(lpfz_decoder_set(decoder, LPFZ_DECODER_OUTPUT_LIMIT, 55555));
    CHECK(decode(decoder, first + second, 999, LPFZ_END) == LPFZ_ERROR_OUTPUT_LIMIT);
    CHECK(strstr(lpfz_last_error(), "55555") != NULL);

    OK(lpfz_decoder_reset(decoder));
    OK(lpfz_decoder_set(decoder, LPFZ_DECODER_SINGLE_FRAME, 1));
    lpfz_input input = {packed, first + second, 0};
    lpfz_output output = {other, ROOM, 0};
    CHECK(lpfz_decompress_stream(decoder, &output, &input, LPFZ_CONTINUE) == LPFZ_DONE);
    CHECK(input.pos == first && output.pos == 50000);

    OK(lpfz_decoder_reset(decoder));
    OK(lpfz_decoder_set(decoder, LPFZ_DECODER_WINDOW_LIMIT, 1024));
    CHECK(decode(decoder, first, 999, LPFZ_END) == LPFZ_ERROR_WINDOW_LIMIT);
}

static void dictionaries(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    lpfz_dictionary *trained, *plain;
    uint32_t ids[2];
    CHECK(lpfz_dictionary_train(other, 2000, &size, text, record_sizes, 3) == LPFZ_ERROR_ARGUMENT);
    OK(lpfz_dictionary_train(other, 2000, &size, text, record_sizes, 200));
    CHECK(lpfz_dictionary_load(&trained, other, size - 1) == LPFZ_ERROR_DICTIONARY && !trained);
    OK(lpfz_dictionary_load(&trained, other, size));
    OK(lpfz_dictionary_from_text(&plain, text, 500));
    OK(lpfz_dictionary_id(trained, &ids[0]));
    OK(lpfz_dictionary_id(plain, &ids[1]));
    CHECK(ids[0] != ids[1]);

    OK(lpfz_encoder_set_dictionary(encoder, trained));
    OK(lpfz_compress_with(encoder, packed, ROOM, &packed_size, text, record_sizes[0]));
    CHECK(packed_size < record_sizes[0]);
    OK(lpfz_decoder_set_dictionary(decoder, plain));
    CHECK(lpfz_decompress_with(decoder, other, ROOM, &size, packed, packed_size) == LPFZ_ERROR_DICTIONARY);
    OK(lpfz_decoder_set_dictionary(decoder, trained));
    lpfz_dictionary_free(trained);
    lpfz_dictionary_free(plain);
    OK(lpfz_decompress_with(decoder, other, ROOM, &size, packed, packed_size));
    CHECK(size == record_sizes[0] && memcmp(other, text, size) == 0);
}

// The memory checker sees whether the borrowed bytes are freed, and not too soon.
static void patches(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    lpfz_reference *borrowed, *copied;
    char *old = memcpy(malloc(text_size), text, text_size);
    old[777] ^= 1;
    OK(lpfz_reference_borrow(&borrowed, old, text_size, free, old));
    OK(lpfz_reference_copy(&copied, old, text_size));
    OK(lpfz_encoder_set_reference(encoder, borrowed));
    lpfz_reference_free(borrowed);
    OK(lpfz_compress_with(encoder, packed, ROOM, &packed_size, text, text_size));
    CHECK(packed_size < 100);
    CHECK(lpfz_decompress(other, ROOM, &size, packed, packed_size) == LPFZ_ERROR_REFERENCE);
    OK(lpfz_decoder_set_reference(decoder, copied));
    lpfz_reference_free(copied);
    CHECK(decode(decoder, packed_size, 999, LPFZ_END) == LPFZ_DONE && is_text());
}

static void bad_arguments(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    lpfz_input input = {text, 9, 0}, no_input = {NULL, 9, 0}, past = {text, 9, 10};
    lpfz_output output = {other, 9, 0}, no_output = {NULL, 9, 0};
    lpfz_dictionary *dictionary;
    lpfz_reference *reference;
    uint32_t id;
    lpfz_status nulls[] = {
        lpfz_compress(NULL, 9, &size, text, 9, 1),
        lpfz_compress(other, 9, NULL, text, 9, 1),
        lpfz_compress(other, 9, &size, NULL, 9, 1),
        lpfz_compress_with(NULL, other, 9, &size, text, 9),
        lpfz_decompress(NULL, 9, &size, text, 9),
        lpfz_decompress(other, 9, NULL, text, 9),
        lpfz_decompress(other, 9, &size, NULL, 9),
        lpfz_decompress_with(NULL, other, 9, &size, text, 9),
        lpfz_content_size(NULL, text, 9),
        lpfz_compress_stream(NULL, &output, &input, LPFZ_END),
        lpfz_compress_stream(encoder, NULL, &input, LPFZ_END),
        lpfz_compress_stream(encoder, &output, &no_input, LPFZ_END),
        lpfz_decompress_stream(NULL, &output, &input, LPFZ_END),
        lpfz_decompress_stream(decoder, &output, NULL, LPFZ_END),
        lpfz_decompress_stream(decoder, &no_output, &input, LPFZ_END),
        lpfz_encoder_reset(NULL),
        lpfz_decoder_reset(NULL),
        lpfz_encoder_set(NULL, LPFZ_ENCODER_LEVEL, 1),
        lpfz_decoder_set(NULL, LPFZ_DECODER_THREADS, 1),
        lpfz_encoder_set_dictionary(encoder, NULL),
        lpfz_decoder_set_dictionary(decoder, NULL),
        lpfz_encoder_set_reference(encoder, NULL),
        lpfz_decoder_set_reference(decoder, NULL),
        lpfz_dictionary_train(other, 99, &size, text, NULL, 9),
        lpfz_dictionary_train(other, 99, &size, NULL, record_sizes, 9),
        lpfz_dictionary_load(NULL, text, 9),
        lpfz_dictionary_from_text(&dictionary, NULL, 9),
        lpfz_dictionary_id(NULL, &id),
        lpfz_reference_copy(&reference, NULL, 9),
        lpfz_reference_borrow(NULL, text, 9, free, text),
    };
    for (size_t i = 0; i < sizeof nulls / sizeof *nulls; i++) CHECK(nulls[i] == LPFZ_ERROR_NULL_POINTER);
    lpfz_encoder_free(NULL);
    lpfz_decoder_free(NULL);
    lpfz_dictionary_free(NULL);
    lpfz_reference_free(NULL);

    CHECK(lpfz_compress_stream(encoder, &output, &past, LPFZ_END) == LPFZ_ERROR_ARGUMENT);
    CHECK(lpfz_compress_stream(encoder, &output, &input, 3) == LPFZ_ERROR_ARGUMENT);
    CHECK(lpfz_compress(other, 9, &size, text, SIZE_MAX, 1) == LPFZ_ERROR_ARGUMENT);
    CHECK(lpfz_encoder_set(encoder, LPFZ_DECODER_THREADS, 1) == LPFZ_ERROR_ARGUMENT);
    CHECK(lpfz_decoder_set(decoder, LPFZ_ENCODER_THREADS, 1) == LPFZ_ERROR_ARGUMENT);
    for (int status = LPFZ_ERROR_INTERNAL; status <= LPFZ_DONE; status++) {
        CHECK(strcmp(lpfz_status_message(status), lpfz_status_message(99)) != 0);
    }
}

static void the_format_of_zstd(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_FORMAT, LPFZ_FORMAT_ZSTD));
    OK(lpfz_compress_with(encoder, packed, lpfz_compress_bound_zstd(text_size), &packed_size, text, text_size));
    CHECK(memcmp(packed, "\x28\xB5\x2F\xFD", 4) == 0 && packed_size < text_size / 3);
    CHECK(lpfz_decompress(other, ROOM, &size, packed, packed_size) == LPFZ_ERROR_NOT_LPFZ);
    CHECK(strstr(lpfz_last_error(), "zstd") != NULL);
    OK(lpfz_decoder_set(decoder, LPFZ_DECODER_ACCEPT_ZSTD, 1));
    OK(lpfz_decompress_with(decoder, other, ROOM, &size, packed, packed_size));
    CHECK(is_text());
    CHECK(decode(decoder, packed_size, 41, LPFZ_END) == LPFZ_DONE && is_text());
    OK(lpfz_encoder_set(encoder, LPFZ_ENCODER_UNPACK, 1));
    CHECK(lpfz_compress_with(encoder, packed, ROOM, &size, text, text_size) == LPFZ_ERROR_ARGUMENT);
}

int main(void) {
    void (*tests[])(lpfz_encoder *, lpfz_decoder *) = {
        one_shot, streams_in_any_steps, a_flush_gives_all_content, bad_data,
        joined_frames_and_limits, dictionaries, patches, bad_arguments,
        a_reset_forgets_a_declared_size, both_calls_read_a_level_alike,
        a_decoder_takes_no_input_after_the_end, the_format_of_zstd,
    };
    for (int i = 0; i < RECORDS; i++) {
        const char *format = "{\"user\":%d,\"action\":\"login\",\"status\":\"accepted\"}\n";
        text_size += record_sizes[i] = (size_t)sprintf(text + text_size, format, i * i % 9973);
    }
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        lpfz_encoder *encoder = lpfz_encoder_new();
        lpfz_decoder *decoder = lpfz_decoder_new();
        tests[i](encoder, decoder);
        lpfz_encoder_free(encoder);
        lpfz_decoder_free(decoder);
    }
    puts(lpfz_version());
    return 0;
}
