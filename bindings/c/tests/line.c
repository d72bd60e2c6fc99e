/* Sends a framed line, and receives a capture of it. The argument, if any, adds options. */

#include "require.h"

enum { FRAMES = 2, SYMBOLS = 175104, VALUES = 4 * SYMBOLS, BITS = 596240, BYTES = BITS / 8 };
/* The capture starts inside the first frame, and has a wrong sign in every so many symbols. */
enum { SKIPPED = 50000, CAPTURED = FRAMES * VALUES - 4 * SKIPPED, ERROR_EVERY = 4096, PUSH = 4 * 30011 };

static unsigned char sent[FRAMES * BYTES], payload[BYTES];
static float values[FRAMES * VALUES];

static void sends_whole_frames(drsd_line *line) {
    /* The first pilot, as XI, XQ, YI and YQ. */
    static const float PILOT[4] = {-1, 1, -1, -1};
    REQUIRE(drsd_line_payload_bits(line) == BITS && drsd_line_symbols(line) == SYMBOLS);
    for (int i = 0; i < FRAMES * BYTES; i++) sent[i] = (unsigned char)rand();
    REFUSED(drsd_line_send(line, sent, BYTES, values, VALUES - 4, DRSD_PACKED), DRSD_ERROR_LENGTH, "700416");
    REQUIRE(drsd_line_send(line, sent, BYTES - 1, values, VALUES, DRSD_PACKED) == DRSD_ERROR_LENGTH);
    REQUIRE(drsd_line_send(line, sent, sizeof sent, values, FRAMES * VALUES, DRSD_PACKED) == DRSD_OK);
    REQUIRE(memcmp(values, PILOT, sizeof PILOT) == 0 && memcmp(values + VALUES, PILOT, sizeof PILOT) == 0);
}

/* Exchanges X and Y, turns one by 90 degrees, and scales both. Returns the second frame's errors. */
static int impair(void) {
    int errors = 0;
    for (int symbol = 0; symbol < FRAMES * SYMBOLS; symbol++) {
        float *at = values + 4 * symbol, xi = at[0], xq = at[1], yi = at[2], yq = at[3];
        if (symbol > SYMBOLS && symbol % ERROR_EVERY == 40) {
            xi *= -0.2f;
            errors++;
        }
        at[0] = 0.01f * yi, at[1] = 0.01f * yq, at[2] = -0.02f * xq, at[3] = 0.02f * xi;
    }
    return errors;
}

static void receives_the_whole_frame_of_a_capture(drsd_line *line) {
    int errors = impair(), crc_failures, edge_failures, corrected;
    long long symbol;
    double x_esn0_db, offset;
    REFUSED(drsd_line_report(line, &symbol, NULL, NULL, NULL), DRSD_ERROR_ARGUMENT, "no frame");
    for (int start = 0; start < CAPTURED; start += PUSH) {
        int length = CAPTURED - start < PUSH ? CAPTURED - start : PUSH;
        REQUIRE(drsd_line_push(line, values + 4 * SKIPPED + start, length) == 0);
    }
    REQUIRE(drsd_line_finish(line) == 1);
    REQUIRE(drsd_line_pull(line, payload, BYTES - 1, DRSD_PACKED) == DRSD_ERROR_LENGTH);
    REQUIRE(drsd_line_pull(line, payload, BYTES, DRSD_PACKED) == 1);
    REQUIRE(memcmp(payload, sent + BYTES, BYTES) == 0);
    REQUIRE(drsd_line_pull(line, payload, BYTES, DRSD_PACKED) == 0);
    REQUIRE(drsd_line_report(line, &symbol, &crc_failures, &edge_failures, &corrected) == DRSD_OK);
    REQUIRE(symbol == SYMBOLS - SKIPPED && crc_failures == 0 && edge_failures == 0 && corrected == errors);
    REQUIRE(drsd_line_signal(line, &x_esn0_db, NULL, &offset) == DRSD_OK);
    REQUIRE(x_esn0_db > 40 && offset > -1e-6 && offset < 1e-6);
}

static void refuses_with_a_cause(drsd_line *line) {
    drsd_line *none;
    REFUSED(drsd_line_new("openroadm", NULL, &none), DRSD_ERROR_ARGUMENT, "line=dp-qpsk");
    REFUSED(drsd_line_new("400zr", "line=dp-qpsk", &none), DRSD_ERROR_ARGUMENT, "openroadm");
    REQUIRE(none == NULL && drsd_line_push(line, values, 6) == DRSD_ERROR_LENGTH);
    REQUIRE(drsd_line_push(line, values, 4000) == 0);
    REQUIRE(drsd_line_finish(line) < 0 && strstr(drsd_last_error(), "a frame takes 175104"));
}

int main(int count, char **arguments) {
    drsd_line *line;
    char options[200];
    snprintf(options, sizeof options, "line=dp-qpsk %s", count > 1 ? arguments[1] : "");
    REQUIRE(drsd_line_new("openroadm", options, &line) == DRSD_OK);
    sends_whole_frames(line);
    receives_the_whole_frame_of_a_capture(line);
    refuses_with_a_cause(line);
    drsd_line_free(line);
    puts("the line's tests pass");
    return EXIT_SUCCESS;
}
