/* The tests' assertions. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drsd.h"

static void require(int holds, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d failed; the latest error is \"%s\"\n", file, line, drsd_last_error());
        exit(EXIT_FAILURE);
    }
}

#define REQUIRE(condition) require(condition, __FILE__, __LINE__)
#define REFUSED(call, code, cause) REQUIRE((call) == (code) && strstr(drsd_last_error(), cause))
