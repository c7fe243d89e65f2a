// `filter c` compresses standard input to standard output, and `filter d` decompresses it.
// The exit status is 1 after any error.

#include <stdio.h>
#include <string.h>

#include <lpfz.h>

static int fail(const char *message) {
    fprintf(stderr, "filter: %s\n", message);
    return 1;
}

// One of the two is null.
static int run(lpfz_encoder *encoder, lpfz_decoder *decoder) {
    static char source[1 << 17], result[1 << 17];
    lpfz_status status;
    do {
        lpfz_input input = {source, fread(source, 1, sizeof source, stdin), 0};
        if (ferror(stdin)) return fail("cannot read");
        lpfz_mode mode = feof(stdin) ? LPFZ_END : LPFZ_CONTINUE;
        do {
            lpfz_output output = {result, sizeof result, 0};
            status = encoder ? lpfz_compress_stream(encoder, &output, &input, mode)
                             : lpfz_decompress_stream(decoder, &output, &input, mode);
            if (fwrite(result, 1, output.pos, stdout) < output.pos) return fail("cannot write");
        } while (status == LPFZ_OUTPUT_FULL);
        if (status < 0) return fail(lpfz_last_error());
    } while (status != LPFZ_DONE);
    return fflush(stdout) == 0 ? 0 : fail("cannot write");
}

int main(int argc, char **argv) {
    if (argc != 2 || (strcmp(argv[1], "c") != 0 && strcmp(argv[1], "d") != 0)) {
        return fail("usage: filter c|d < input > output");
    }
    lpfz_encoder *encoder = argv[1][0] == 'c' ? lpfz_encoder_new() : NULL;
    lpfz_decoder *decoder = encoder ? NULL : lpfz_decoder_new();
    int exit_status = run(encoder, decoder);
    lpfz_encoder_free(encoder);
    lpfz_decoder_free(decoder);
    return exit_status;
}
