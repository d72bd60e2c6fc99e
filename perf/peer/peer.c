// iBDD of the shortened (248,232) product code, over the Linux kernel's BCH library.
//
//   peer CAPTURE.i8 OUTPUT.bin
//
// Prints the median message Gb/s of three passes. The loop is as kind to the library as its
// interface allows: SIMD hard decisions, each line's remainder computed once and then kept up flip
// by flip, and a call of the decoder only for a line that has changed and is no codeword.
#include <emmintrin.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bch.h"

enum { N = 248, K = 232, LINE_BYTES = N / 8, DATA_BYTES = K / 8, ITERATIONS = 10, PASSES = 3 };

static struct bch_control *bch;
static uint8_t reversed[256];
// The remainder of one error at each position, in the library's byte order.
static uint16_t remainder_of[N];

static uint16_t line_remainder(const uint8_t *line) {
    uint16_t computed = 0, received;
    encode_bch(bch, line, DATA_BYTES, (uint8_t *)&computed);
    memcpy(&received, line + DATA_BYTES, sizeof received);
    return computed ^ received;
}

static void flip(uint8_t *line, int position) { line[position / 8] ^= 0x80 >> position % 8; }

static void slice(const int8_t *samples, uint8_t *rows, uint8_t *columns) {
    for (int at = 0; at < N * N; at += 16) {
        int signs = _mm_movemask_epi8(_mm_loadu_si128((const __m128i *)(samples + at)));
        rows[at / 8] = reversed[signs & 255];
        rows[at / 8 + 1] = reversed[signs >> 8];
    }
    for (int down = 0; down < LINE_BYTES; down++) {
        for (int across = 0; across < LINE_BYTES; across++) {
            uint64_t tile = 0;
            for (int row = 0; row < 8; row++)
                tile = tile << 8 | rows[(8 * down + row) * LINE_BYTES + across];
            __m128i bytes = _mm_cvtsi64_si128((long long)tile);
            for (int column = 0; column < 8; column++, bytes = _mm_add_epi8(bytes, bytes))
                columns[(8 * across + column) * LINE_BYTES + down] = _mm_movemask_epi8(bytes);
        }
    }
}

static void decode(const int8_t *samples, uint8_t *message) {
    static uint8_t lines[2][N * LINE_BYTES];
    uint16_t remainders[2][N];
    bool changed[2][N];
    slice(samples, lines[0], lines[1]);
    for (int axis = 0; axis < 2; axis++)
        for (int line = 0; line < N; line++)
            remainders[axis][line] = line_remainder(lines[axis] + line * LINE_BYTES);
    memset(changed, true, sizeof changed);

    for (int half = 0, flips = 1; half < 2 * ITERATIONS && (flips > 0 || half < 2); half++) {
        int axis = half % 2;
        flips = 0;
        for (int line = 0; line < N; line++) {
            uint16_t *remainder = &remainders[axis][line];
            unsigned int errors[2];
            int count = 0;
            if (changed[axis][line] && *remainder != 0)
                count = decode_bch(bch, NULL, DATA_BYTES, NULL, (uint8_t *)remainder, NULL, errors);
            changed[axis][line] = false;
            for (int error = 0; error < count; error++, flips++) {
                int position = errors[error] ^ 7; // The library counts a byte's bits from the lowest.
                flip(lines[0] + (axis ? position : line) * LINE_BYTES, axis ? line : position);
                remainders[!axis][position] ^= remainder_of[line];
                changed[!axis][position] = true;
                *remainder = 0;
            }
        }
    }
    for (int row = 0; row < K; row++)
        memcpy(message + row * DATA_BYTES, lines[0] + row * LINE_BYTES, DATA_BYTES);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void require(bool holds, const char *problem) {
    if (!holds) {
        fprintf(stderr, "peer: %s\n", problem);
        exit(1);
    }
}

int main(int argc, char **argv) {
    require(argc == 3, "usage: peer CAPTURE.i8 OUTPUT.bin");
    require((bch = init_bch(8, 2, 0x11d)) != NULL, "the library refuses the code");
    for (int byte = 0; byte < 256; byte++)
        for (int bit = 0; bit < 8; bit++)
            reversed[byte] |= (byte >> bit & 1) << (7 - bit);
    for (int position = 0; position < N; position++) {
        uint8_t line[LINE_BYTES] = {0};
        flip(line, position);
        remainder_of[position] = line_remainder(line);
    }

    FILE *input = fopen(argv[1], "rb");
    require(input != NULL && fseek(input, 0, SEEK_END) == 0, "cannot read the capture");
    size_t size = ftell(input), frames = size / (N * N);
    require(frames > 0 && size % (N * N) == 0, "the capture is not a whole number of 248x248 frames");
    int8_t *samples = malloc(size);
    uint8_t *messages = calloc(frames, K * DATA_BYTES);
    rewind(input);
    require(samples && messages && fread(samples, 1, size, input) == size, "cannot load the capture");

    double seconds[PASSES];
    for (int pass = 0; pass < PASSES; pass++) {
        double start = now();
        for (size_t frame = 0; frame < frames; frame++)
            decode(samples + frame * N * N, messages + frame * K * DATA_BYTES);
        seconds[pass] = now() - start;
    }
    qsort(seconds, PASSES, sizeof *seconds, ascending);

    FILE *output = fopen(argv[2], "wb");
    require(output && fwrite(messages, K * DATA_BYTES, frames, output) == frames && fclose(output) == 0,
            "cannot write the messages");
    printf("{\"info_gbps\": %.4f}\n", frames * K * K / seconds[PASSES / 2] / 1e9);
    return 0;
}
