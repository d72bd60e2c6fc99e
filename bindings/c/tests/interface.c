/* Every entry point, with good and bad arguments. The argument, if any, adds options. */

#include "require.h"

/* The (63,51) code shortened by 2, so that neither size fills whole bytes. */
enum { N = 61, K = 49, FRAMES = 3, BITS = FRAMES * K * K, SAMPLES = FRAMES * N * N };
enum { MESSAGE_BYTES = (K * K + 7) / 8, CODEWORD_BYTES = (N * N + 7) / 8 };

static unsigned char sent[BITS], decoded[BITS], codewords[SAMPLES];
static unsigned char packed_sent[FRAMES * MESSAGE_BYTES], packed_decoded[FRAMES * MESSAGE_BYTES];
static unsigned char packed_codewords[FRAMES * CODEWORD_BYTES];
static signed char bytes[SAMPLES];
static float floats[SAMPLES];

static void pack(const unsigned char *bits, int frame_bits, unsigned char *packed) {
    int frame_bytes = (frame_bits + 7) / 8;
    memset(packed, 0, FRAMES * frame_bytes);
    for (int i = 0; i < FRAMES * frame_bits; i++) {
        int place = i % frame_bits;
        packed[i / frame_bits * frame_bytes + place / 8] |= bits[i] << (7 - place % 8);
    }
}

static int took(unsigned char *output, const unsigned char *expected, size_t length) {
    int same = memcmp(output, expected, length) == 0;
    memset(output, 0xff, length);
    return same;
}

static int decode_bytes(drsd_codec *codec) {
    return drsd_decode_i8(codec, bytes, SAMPLES, 0, decoded, BITS, DRSD_UNPACKED);
}

static void encodes_in_both_formats(drsd_codec *codec) {
    unsigned char output[sizeof packed_codewords];
    for (int i = 0; i < BITS; i++) sent[i] = rand() % 2;
    REQUIRE(drsd_encode(codec, sent, BITS, codewords, SAMPLES, DRSD_UNPACKED) == DRSD_OK);
    REQUIRE(memcmp(codewords + N, sent + K, K) == 0);
    pack(sent, K * K, packed_sent);
    pack(codewords, N * N, packed_codewords);
    REQUIRE(drsd_encode(codec, packed_sent, sizeof packed_sent, output, sizeof output,
                        DRSD_PACKED) == DRSD_OK);
    REQUIRE(took(output, packed_codewords, sizeof output));
}

static void decodes_every_input(drsd_codec *codec) {
    int success, iterations, corrected;
    for (int i = 0; i < 7; i++) codewords[N * N + 500 * i] ^= 1;
    pack(codewords, N * N, packed_codewords);
    for (int i = 0; i < SAMPLES; i++) {
        bytes[i] = (codewords[i] ? -1 : 1) * (30 + rand() % 30);
        floats[i] = bytes[i] * 1e-3f;
    }
    REQUIRE(decode_bytes(codec) == 0 && took(decoded, sent, BITS));
    REQUIRE(drsd_report(codec, 1, &success, &iterations, &corrected) == DRSD_OK);
    REQUIRE(success == 1 && iterations >= 1 && corrected == 7);
    REQUIRE(drsd_decode_f32(codec, floats, SAMPLES, 0, packed_decoded, sizeof packed_decoded,
                            DRSD_PACKED) == 0);
    REQUIRE(took(packed_decoded, packed_sent, sizeof packed_sent));
    REQUIRE(drsd_decode_hard(codec, codewords, SAMPLES, 0, decoded, BITS, DRSD_UNPACKED) == 0);
    REQUIRE(took(decoded, sent, BITS));
    REQUIRE(drsd_decode_hard(codec, packed_codewords, sizeof packed_codewords, 0, packed_decoded,
                             sizeof packed_decoded, DRSD_PACKED) == 0);
    REQUIRE(took(packed_decoded, packed_sent, sizeof packed_sent));

    memset(bytes + 2 * N * N, 0, N * N);
    REQUIRE(decode_bytes(codec) == 1);
    REQUIRE(drsd_report(codec, 2, &success, NULL, NULL) == DRSD_OK && success == 0);
    REFUSED(drsd_report(codec, 3, NULL, NULL, NULL), DRSD_ERROR_ARGUMENT, "no frame 3");
    REQUIRE(drsd_decode_i8(codec, NULL, 0, 0, NULL, 0, DRSD_PACKED) == 0);
}

static void refuses_bad_buffers(drsd_codec *codec) {
    REFUSED(decode_bytes(NULL), DRSD_ERROR_NULL, "codec");
    REFUSED(drsd_n(NULL), DRSD_ERROR_NULL, "codec");
    REFUSED(drsd_decode_i8(codec, NULL, SAMPLES, 0, decoded, BITS, 0), DRSD_ERROR_NULL, "input");
    REFUSED(drsd_decode_i8(codec, bytes, SAMPLES, 0, NULL, BITS, 0), DRSD_ERROR_NULL, "output");
    REFUSED(drsd_decode_i8(codec, bytes, 100, 0, decoded, BITS, 0), DRSD_ERROR_LENGTH, "3721");
    REFUSED(drsd_decode_i8(codec, bytes, -1, 0, decoded, BITS, 0), DRSD_ERROR_LENGTH, "-1");
    REFUSED(drsd_decode_i8(codec, bytes, SAMPLES, 0, decoded, 9, 0), DRSD_ERROR_LENGTH, "7203");
    REFUSED(drsd_decode_i8(codec, bytes, SAMPLES, -1, decoded, BITS, 0), DRSD_ERROR_ARGUMENT,
            "negative");
    REFUSED(drsd_decode_i8(codec, bytes, SAMPLES, 0, decoded, BITS, 2), DRSD_ERROR_ARGUMENT,
            "format");
    REFUSED(drsd_encode(codec, codewords, BITS, codewords, SAMPLES, 0), DRSD_ERROR_ARGUMENT,
            "overlap");
    REFUSED(drsd_encode(codec, sent, BITS - 1, codewords, SAMPLES, 0), DRSD_ERROR_LENGTH, "2401");
    sent[5] = '1';
    REFUSED(drsd_encode(codec, sent, BITS, codewords, SAMPLES, 0), DRSD_ERROR_ARGUMENT, "bit 5");
    memcpy(bytes, codewords, SAMPLES);
    REFUSED(decode_bytes(codec), DRSD_ERROR_ARGUMENT, "drsd_decode_hard");
}

static void refuses_bad_settings(void) {
    static const char *const cases[][2] = {
        {"colour=red", "no such option"}, {"iterations", "NAME=VALUE"},
        {"iterations=-1", "iterations"},  {"decoder=best", "ibdd"},
        {"decoder=ideal", "simulation"},  {"poly=0x11b", "primitive"},
        {"threads=0", "threads"},         {"boundaries=1,2", "15"},
        {"amplitude=nan", "amplitude"},   {"input_bits=9", "3 to 8"},
        {"preset=best", "near-tpd"},      {"fallback=ideal", "fallback"},
        {"cost-limits=2,1", "rise"},      {"list-rule=none", "costs"},
        {"ranking=none", "striped"},      {"backend=gpu", "avx512"},
        {"anchor-slope=40", "slope"},     {"line=dp-qpsk", "ofec"},
    };
    drsd_codec *codec;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        REFUSED(drsd_new(255, 238, cases[i][0], &codec), DRSD_ERROR_ARGUMENT, cases[i][1]);
        REQUIRE(codec == NULL);
    }
    REFUSED(drsd_new(255, 240, NULL, &codec), DRSD_ERROR_ARGUMENT, "(255,239)");
    REFUSED(drsd_new(-1, 238, NULL, &codec), DRSD_ERROR_ARGUMENT, "negative");
    REFUSED(drsd_new(255, 238, NULL, NULL), DRSD_ERROR_NULL, "null");
    drsd_free(NULL);
}

/* Decodes `bytes` with these options, and returns how many frames failed. */
static int failures(const char *options, int used_fallback) {
    drsd_codec *codec;
    REQUIRE(drsd_new(63, 51, options, &codec) == DRSD_OK);
    int failed = decode_bytes(codec);
    REQUIRE(drsd_used_fallback(codec, 0) == used_fallback);
    drsd_free(codec);
    return failed;
}

static void takes_presets_and_fallbacks(void) {
    drsd_channel *channel;
    REQUIRE(drsd_channel_new("63,51", "shorten=2 ebn0=3.4", &channel) == DRSD_OK);
    REQUIRE(drsd_channel_transmit_i8(channel, codewords, SAMPLES, 0, bytes, SAMPLES, 0) == DRSD_OK);
    drsd_channel_free(channel);
    REQUIRE(failures("shorten=2 decoder=ibdd", 0) == FRAMES);
    REQUIRE(failures("shorten=2 decoder=ibdd fallback=drsd-list", 1) == 0 && took(decoded, sent, BITS));
    REQUIRE(failures("shorten=2 preset=near-tpd", 0) == 0 && took(decoded, sent, BITS));
    REQUIRE(failures("shorten=2 iterations=0 preset=near-tpd", 0) == FRAMES);
}

int main(int argc, char **argv) {
    char options[200];
    drsd_codec *codec;
    snprintf(options, sizeof options, "shorten=2 %s", argc > 1 ? argv[1] : "");
    REQUIRE(strchr(drsd_version(), '.') && *drsd_last_error() == '\0');
    REQUIRE(drsd_new(63, 51, options, &codec) == DRSD_OK);
    REQUIRE(drsd_n(codec) == N && drsd_k(codec) == K);
    encodes_in_both_formats(codec);
    takes_presets_and_fallbacks();
    decodes_every_input(codec);
    refuses_bad_buffers(codec);
    refuses_bad_settings();
    drsd_free(codec);
    return EXIT_SUCCESS;
}
