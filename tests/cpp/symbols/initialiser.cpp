// This runs as the program starts, on any processor.
int elsewhere();
int value_avx2 = elsewhere();
