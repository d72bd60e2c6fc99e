/* A panic comes back as an error, and breaks only its own codec. It needs the feature `fault`. */

#include "require.h"

int drsd_fault(drsd_codec *codec, int kind);

int main(void) {
    static const char *const causes[] = {"a fixed text", "\xc3\xa9\xc3\xa9", "unknown"};
    unsigned char message[21 * 21] = {1}, codeword[31 * 31] = {0};
    drsd_codec *codec, *other;
    REQUIRE(drsd_new(31, 21, NULL, &other) == DRSD_OK);
    for (int kind = 0; kind < 3; kind++) {
        REQUIRE(drsd_new(31, 21, NULL, &codec) == DRSD_OK);
        REFUSED(drsd_fault(codec, kind), DRSD_ERROR_INTERNAL, causes[kind]);
        /* A long cause is cut between characters. */
        size_t length = strlen(drsd_last_error());
        REQUIRE(length < 512 && drsd_last_error()[length - 1] != '\xc3');
        REFUSED(drsd_encode(codec, message, sizeof message, codeword, sizeof codeword, DRSD_UNPACKED),
                DRSD_ERROR_INTERNAL, "free it");
        REQUIRE(codeword[0] == 0);
        drsd_free(codec);
    }
    REQUIRE(drsd_encode(other, message, sizeof message, codeword, sizeof codeword, DRSD_UNPACKED) == DRSD_OK);
    REQUIRE(codeword[0] == 1);
    drsd_free(other);
    return EXIT_SUCCESS;
}
