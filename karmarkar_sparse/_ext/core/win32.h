/* Windows's own header, with as few of its macros as it allows. It still takes plain words such as `far` and `near`. */
#ifndef NOMINMAX
#define NOMINMAX
#endif
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>
