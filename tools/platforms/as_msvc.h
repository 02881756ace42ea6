/* From here on, clang with MinGW's headers passes for MSVC, which builds the Windows wheels. */
#pragma clang system_header
#undef __GNUC__
#undef __clang__
#undef __x86_64__
#undef __has_attribute
#undef __has_builtin
#undef __forceinline
#define _MSC_VER 1940
#define __INTRIN_H /* MinGW's has been read, and clang's own would now clash with it */
void __cpuidex(int[4], int, int);
typedef _Complex double _Fcomplex, _Dcomplex, _Lcomplex; /* NumPy names these, and we use none */

#pragma GCC poison __attribute__ __asm__ asm __int128 __int128_t __uint128_t __typeof__ typeof __restrict__ __thread
#pragma GCC poison __extension__ __PRETTY_FUNCTION__ ssize_t
