/* Encodes random messages, adds noise, decodes them, and checks the result. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drsd.h"

enum { N = 255, K = 238, FRAMES = 4 };

static unsigned char messages[FRAMES * K * K], decoded[FRAMES * K * K], codewords[FRAMES * N * N];
static float samples[FRAMES * N * N];

static int checked(int result) {
    if (result < 0) {
        fprintf(stderr, "drsd: %s\n", drsd_last_error());
        exit(1);
    }
    return result;
}

static double uniform(void) { return (rand() + 1.0) / (RAND_MAX + 1.0); }

static double gaussian(void) { return sqrt(-2 * log(uniform())) * cos(2 * acos(-1) * uniform()); }

int main(void) {
    const double ebn0_db = 4.5, sigma = sqrt(0.5 * N * N / (K * K) * pow(10, -ebn0_db / 10));
    drsd_codec *codec;
    checked(drsd_new(N, K, "decoder=drsd iterations=10", &codec));

    for (size_t bit = 0; bit < sizeof messages; bit++)
        messages[bit] = uniform() < 0.5;
    checked(drsd_encode(codec, messages, sizeof messages, codewords, sizeof codewords, DRSD_UNPACKED));
    for (size_t bit = 0; bit < sizeof codewords; bit++)
        samples[bit] = (float)(1 - 2 * codewords[bit] + sigma * gaussian());

    int failed = checked(drsd_decode_f32(codec, samples, FRAMES * N * N, 0, decoded, sizeof decoded, DRSD_UNPACKED));
    for (int frame = 0; frame < FRAMES; frame++) {
        int success, iterations, corrected_bits;
        checked(drsd_report(codec, frame, &success, &iterations, &corrected_bits));
        printf("frame %d: %s after %d iterations, %d bits corrected\n", frame, success ? "decoded" : "failed",
               iterations, corrected_bits);
    }
    drsd_free(codec);
    return failed > 0 || memcmp(messages, decoded, sizeof messages) != 0;
}
