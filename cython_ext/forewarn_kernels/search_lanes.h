/* Loops of a fixed length that the compiler turns into whole vectors. */
#include <stddef.h>

#include "dispatch.h"

/* Python builds with -fwrapv, under which a loop over int often cannot be vectorised. */
typedef ptrdiff_t Index;

#ifdef __GNUC__
/* GCC would otherwise unroll a short loop first, and then fail to vectorise it. */
#define LANES(count) _Pragma("GCC unroll 1") for (Index lane = 0; lane < (count); lane++)
#else
#define LANES(count) for (Index lane = 0; lane < (count); lane++)
#endif
