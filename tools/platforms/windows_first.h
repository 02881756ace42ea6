/* What each module is given first on Windows, while headers may still use GCC's extensions. Every module gets
   windows.h, since any may come to need it. */
#include <Python.h>
#include <complex.h>
#include <float.h>
#include <immintrin.h>
#include <intrin.h>
#include <stdatomic.h>

#include "core/win32.h"
