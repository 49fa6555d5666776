// The linker may choose this copy of twice() for every caller.
[[gnu::noinline]] inline int twice(int x) { return 2 * x; }
int (*twice_avx2())(int) { return twice; }
