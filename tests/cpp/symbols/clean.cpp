// Only avx2's own table can reach this.
int twice_avx2(int x) { return 2 * x; }
