/* The framed line's calls on open arrays, with levels and samples as whole numbers.
 *
 * A frame is too long for an array of fixed size, which a simulator may copy element by element. */

#include <svdpi.h>

#include "../c/include/drsd.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A frame's XI, XQ, YI and YQ. */
enum { VALUES = 4 * 175104 };
static float values[VALUES];

int line_send(void *line, const svOpenArrayHandle payload, const svOpenArrayHandle levels) {
    signed char *out = (signed char *)svGetArrayPtr(levels);
    if (!out || svSize(levels, 1) != VALUES) return DRSD_ERROR_LENGTH;
    int result = drsd_line_send((drsd_line *)line, (const unsigned char *)svGetArrayPtr(payload),
                                svSize(payload, 1), values, VALUES, DRSD_PACKED);
    for (int i = 0; i < VALUES; i++) out[i] = (signed char)values[i];
    return result;
}

/* Takes up to a frame at once. */
int line_push(void *line, const svOpenArrayHandle samples) {
    const short *in = (const short *)svGetArrayPtr(samples);
    int length = svSize(samples, 1);
    if (!in || length > VALUES) return DRSD_ERROR_LENGTH;
    for (int i = 0; i < length; i++) values[i] = in[i];
    return drsd_line_push((drsd_line *)line, values, length);
}

int line_pull(void *line, const svOpenArrayHandle payload) {
    return drsd_line_pull((drsd_line *)line, (unsigned char *)svGetArrayPtr(payload), svSize(payload, 1),
                          DRSD_PACKED);
}

#ifdef __cplusplus
}
#endif
